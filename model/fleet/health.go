package fleet

// Silent reports whether the meter has been found silent, by Push or Advance, and has sent no new actual since.
func (s *Series) Silent() bool { return s.silent }
