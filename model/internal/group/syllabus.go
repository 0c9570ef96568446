package group

import "github.com/sigcast/sigcast/kernel"

// A syllabus is the lessons of a fit.
//
// Where a slot has several rows, they differ by little but their place in it, which the last months are enough to
// learn. So the rows of each earlier visit are pooled: they make one lesson, with the mean of their features and of
// their actuals, and less noise.
type syllabus struct {
	lessons  []lesson // in order of time
	entries  []entry  // one for each
	reviewed int      // the first lesson that the second stage is fitted on. No later one is pooled.
	courses  []course // by slot
}

// An entry is what a pass over a target needs of a lesson.
type entry struct {
	place int32 // among the lessons of all the courses; one without features comes after them
	rows  int32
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
	s.courses, s.entries = make([]course, slots), make([]entry, len(s.lessons))
	for i := range s.lessons {
		if l := &s.lessons[i]; l.x != nil {
			c := &s.courses[l.slot]
			s.entries[i].place, c.lessons = int32(len(c.lessons)), append(c.lessons, l)
		}
	}
	next := 0
	for i := range s.courses {
		s.courses[i].place = next
		next += len(s.courses[i].lessons)
	}
	for i := range s.lessons {
		l, e := &s.lessons[i], &s.entries[i]
		e.rows = int32(1 + l.pooled)
		if l.x != nil {
			e.place += int32(s.courses[l.slot].place)
		} else {
			e.place = int32(next)
			next++
		}
	}
}

// arrange sets each lesson's actual, by its place, from those of the rows. Any may be NaN.
func (s *syllabus) arrange(dst, rows []float32) {
	row := 0
	for _, e := range s.entries {
		sum := rows[row]
		for _, y := range rows[row+1 : row+int(e.rows)] {
			sum += y
		}
		dst[e.place] = sum / float32(e.rows)
		if sum != sum {
			dst[e.place] = meanOfKnown(rows[row:], int(e.rows), 1)
		}
		row += int(e.rows)
	}
}
