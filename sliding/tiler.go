package sliding

import "github.com/sigcast/sigcast/kernel"

// A tiler is the method for every window of a shape that suits panels.
// It takes one block at a time.
type tiler[F kernel.Float] struct {
	*cut
	kernel      *kernel.Block[F]
	core, whole []F
}

func newTiler[F kernel.Float](k *cut) *tiler[F] {
	return &tiler[F]{
		cut: k, kernel: kernel.NewBlock(k.Kernel, k.Shape.Dim(), k.Shape.Order(), k.block, k.backward, F(k.tick())),
		core: kernel.AllocOf[F](k.Shape.Len()), whole: kernel.AllocOf[F](k.Shape.Len()),
	}
}

func (t *tiler[F]) wholes(points []F, b int) []F {
	t.kernel.Whole(t.whole, pointsAt(t.cut, points, t.newer(b), t.block+1))
	return t.whole
}

func (t *tiler[F]) rows(dst, points []F, b int, blocks *blockRing[F]) {
	blocks.product(t.core)
	older, newer := pointsAt(t.cut, points, b*t.block, t.backward+1), pointsAt(t.cut, points, t.newer(b), t.block+1)
	t.kernel.Windows(dst, t.whole, older, t.core, newer)
	blocks.push(t.whole)
}
