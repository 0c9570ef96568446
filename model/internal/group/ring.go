package group

// A ring holds the last rows.
type ring[T any] struct {
	rows   []T
	newest int
}

// back returns the row so many before the newest.
func (r *ring[T]) back(rows int) *T {
	i := r.newest - rows
	if i < 0 {
		i += len(r.rows)
	}
	return &r.rows[i]
}

// push returns the place of a new row.
func (r *ring[T]) push() *T {
	r.newest++
	if r.newest == len(r.rows) {
		r.newest = 0
	}
	return &r.rows[r.newest]
}

func (r *ring[T]) copyFrom(other *ring[T]) {
	copy(r.rows, other.rows)
	r.newest = other.newest
}
