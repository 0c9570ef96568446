// Package sliding computes the signatures of sliding windows.
//
// An [Updater] follows one stream as its points arrive, and a [Bank] many streams
// in step. A [Series] takes a whole series at once and is the fastest;
// [NewSeriesOf] makes one for float32.
// A [DurationUpdater] and a [DurationSeries] take points at irregular times.
// Signatures have package tensor's layout. A window of w has w increments and w+1 points.
//
// # Method
//
// The obvious update, [Algorithm1], removes the oldest segment with an inverse.
// Its rounding errors are then carried forward by ever longer products, and one
// spike or NaN spoils it for good. The other forms take no inverse. They cut the
// series into blocks, so that a window is
//
//	(suffix of an earlier block) ⊗ (whole blocks) ⊗ (prefix of the current one)
//
// The whole blocks are folded into the start of the backward scan that makes
// the suffixes. A window then costs one left extension, one right extension and
// one product, whatever its length, and depends only on the points inside it.
// A NaN or an Inf spoils just the windows that contain it.
//
// Constructors return errors. A slice of the wrong length panics. The forms
// agree with each other to rounding, not to the bit.
package sliding
