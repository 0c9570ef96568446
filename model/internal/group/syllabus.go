package group

import "github.com/sigcast/sigcast/kernel"

// A syllabus is the lessons of a fit.
//
// Where a slot has several rows, they differ by little but their place in it, which the last months are enough to
// learn. So the rows of each earlier visit are pooled: they make one lesson, with the mean of their features and of
// their actuals, and less noise.
type syllabus struct {
	lessons  []lesson // in order of time
	places   []int32  // of each among the lessons of all the courses; one without features comes after them
	pools    []pool   // by place
	reviewed int      // the first lesson that the second stage is fitted on. No later one is pooled.
	courses  []course // by slot
}

// A pool is the rows of a lesson, counted from the fit's first.
type pool struct {
	first, rows int32
	share       float32 // of each in their mean
}

// add takes the next row of a fit.
func (s *syllabus) add(g *Group, f features) {
	if f.row < g.firstReviewed() {
		if n := len(s.lessons); n > 0 && s.lessons[n-1].pool(g.Backend, &f, g.maxVisit()) {
			return
		}
		s.reviewed++
	}
	s.lessons = append(s.lessons, lesson{features: f})
}

// pool adds the next row to a lesson if they are of one visit, and reports whether it has.
func (l *lesson) pool(b kernel.Backend, next *features, maxVisit int) bool {
	if l.x == nil || next.x == nil || l.closes || next.slot != l.slot || l.pooled+1 == maxVisit {
		return false
	}
	l.pooled++
	share := 1 / float32(l.pooled+1)
	b.Axpy32(next.x, -1, l.x)
	b.Axpy32(l.x, share, next.x)
	l.noise += share * (next.noise - l.noise)
	l.row, l.closes, l.guessed = next.row, next.closes, l.guessed || next.guessed
	return true
}

// sort puts the lessons into courses, once it has them all.
func (s *syllabus) sort(slots int) {
	s.courses, s.places, s.pools = make([]course, slots), make([]int32, len(s.lessons)), make([]pool, len(s.lessons))
	for i := range s.lessons {
		if l := &s.lessons[i]; l.x != nil {
			c := &s.courses[l.slot]
			s.places[i], c.lessons = int32(len(c.lessons)), append(c.lessons, l)
		}
	}
	next := 0
	for i := range s.courses {
		s.courses[i].place = next
		next += len(s.courses[i].lessons)
	}
	row := int32(0)
	for i := range s.lessons {
		l := &s.lessons[i]
		if l.x != nil {
			s.places[i] += int32(s.courses[l.slot].place)
		} else {
			s.places[i] = int32(next)
			next++
		}
		rows := int32(1 + l.pooled)
		s.pools[s.places[i]] = pool{row, rows, 1 / float32(rows)}
		row += rows
	}
}

// arrange sets each lesson's actual, by its place, from those of the rows. Any may be NaN.
func (s *syllabus) arrange(dst, rows []float32) {
	dst = dst[:len(s.pools)]
	for place, p := range s.pools {
		sum := rows[p.first]
		for row := p.first + 1; row < p.first+p.rows; row++ {
			sum += rows[row]
		}
		dst[place] = sum * p.share
		if sum != sum {
			dst[place] = meanOfKnown(rows[p.first:], int(p.rows), 1)
		}
	}
}
