package kernel

import "context"

// SignSome is [Sign] for some of a batch's paths, which may differ in length. It
// writes the row of dst that has each one's number. It is quickest if which puts
// paths of like lengths side by side, the longest first.
func SignSome[F Float, P coordinate](ctx context.Context, p *Paths[F], dst []F, paths [][]P, which []int) error {
	dim, row := p.plan.dim, p.plan.row
	if len(dst)/row != len(paths) || len(dst)%row != 0 {
		panic("kernel: SignSome: lengths do not match")
	}
	var m method
	direct, _ := any(paths).([][]F)
	offered, values := 0, 0 // that m is for
	for len(which) > 0 {
		group, longest := which[:min(len(which), p.plan.set.width)], 0
		for _, i := range group {
			longest = max(longest, len(paths[i]))
		}
		if len(group) != offered || longest != values {
			m, offered, values = p.choose(len(group), longest/dim-1), len(group), longest
		}
		// Where half of the lanes would idle for half of the time, they take stretches.
		for m.paths > 1 && longest > minRaggedStretch*dim && 2*len(paths[group[m.paths/2]]) < longest {
			m, offered = p.choose(m.paths/2, longest/dim-1), 0
		}
		if direct != nil && p.takesInPlace(m, direct, group) {
			if err := ctx.Err(); err != nil {
				return err
			}
			p.signInPlace(m, dst, direct, group)
		} else if err := signGroup(ctx, p, m, dst, paths, group[:m.paths]); err != nil {
			return err
		}
		which = which[m.paths:]
	}
	return ctx.Err()
}

// minRaggedStretch is the points from which stretches pay for being joined.
const minRaggedStretch = 64

// takesInPlace reports whether a group fills the lanes with paths of one length, and of one block.
func (p *Paths[F]) takesInPlace(m method, paths [][]F, group []int) bool {
	set, dim, values := p.plan.set, p.plan.dim, len(paths[group[0]])
	if set.scatter == nil || m.paths < set.width || p.plan.words != nil || min(p.plan.row, values-dim) < set.width || values-dim > p.walk.block*dim {
		return false
	}
	for _, i := range group {
		if len(paths[i]) != values {
			return false
		}
	}
	return true
}

// signInPlace is signGroup without the copies, which would take as long as a short path's sums.
func (p *Paths[F]) signInPlace(m method, dst []F, paths [][]F, group []int) {
	set, dim, row := p.plan.set, p.plan.dim, p.plan.row
	for l, i := range group {
		p.places[l] = &paths[i][0]
	}
	n := len(paths[group[0]]) - dim
	p.walk.begin(m.subset)
	set.gatherDiff(&p.walk.buf.z[0], &p.places, n, dim)
	p.walk.runBlock(n / dim)
	for l, i := range group {
		p.places[l] = &dst[i*row:][:row][0]
	}
	set.scatter(&p.walk.finish()[0], &p.places, row, 0)
	clear(p.places[:])
}

// signGroup pads each path by repeating its last point, which changes no sum.
func signGroup[F Float, P coordinate](ctx context.Context, p *Paths[F], m method, dst []F, paths [][]P, group []int) error {
	dim, row, longest := p.plan.dim, p.plan.row, 0
	for _, i := range group {
		longest = max(longest, len(paths[i]))
	}
	if m.paths == 1 || longest == dim {
		for _, i := range group {
			if err := Sign(ctx, p, dst[i*row:][:row], paths[i], 0, longest/dim-1); err != nil {
				return err
			}
		}
		return nil
	}
	stretch := ceilDiv(longest/dim-1, m.stretches)
	p.walk.begin(m.subset)
	for done := 0; done < stretch; done += burst {
		if err := ctx.Err(); err != nil {
			return err
		}
		n := min(burst, stretch-done)
		for l, i := range group {
			stage(p, m, l, paths[i], stretch, done, n)
		}
		p.advanceStaged(m, n)
	}
	p.finish(m)
	for l, i := range group {
		if to := dst[i*row:][:row]; len(paths[i]) == dim {
			clear(to) // even if the point is NaN
		} else {
			p.deliver(to, m, l, m.stretches)
		}
	}
	return nil
}
