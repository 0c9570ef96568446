// Package kernel holds the loops over flat slices that the rest of sigcast
// is built on, one set per back end, and the choice among them.
//
// Most programs need only [Backend], to force an instruction set for one
// instance, and otherwise use packages tensor and sliding. The other types
// are the methods of those two:
//
//   - [PlanOf] multiplies and extends tensors, or the words of a [Vocabulary];
//   - [Paths] and [Walk] take whole paths, and [Adjoint] their gradients;
//   - [Block] takes the windows of a series, [Stream] those of a stream, and [Slider] those by duration;
//   - [Goursat] solves signature kernels.
//
// # Layouts
//
// A flat tensor of dimension d and order N holds levels 1 to N in order, each
// level's words in lexicographic order. The leading 1 is implied, so the zero
// slice is the identity.
//
// At small d a row of a tensor is shorter than a vector. The lane layout
// therefore interleaves [Backend.Width] independent slices: element i of lane l
// is at index i*Width+l. The scalar program then runs unchanged on vectors.
//
// # Precision
//
// The generic types compute in float64 or in float32, which has twice the lanes.
// Everything else is float64.
//
// # Misuse
//
// Every function checks the lengths of its slices and panics on a mismatch
// before any assembly runs. NaN and Inf propagate as in ordinary arithmetic.
// Back ends agree to rounding, not to the bit.
package kernel

//go:generate go run -C _asm . -out ..
