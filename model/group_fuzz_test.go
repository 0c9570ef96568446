package model_test

import (
	"encoding/binary"
	"slices"
	"testing"

	"github.com/sigcast/sigcast/model"
)

// groupFiles are all that a served member of a group saves, each part in its envelope.
type groupFiles struct{ shared, typical, member, groupState, state []byte }

func seedGroupFiles(f *testing.F, cfg model.Config) groupFiles {
	s := withIssues(synthetic(40, day, 1), 0)
	if cfg.Kind = model.Fleet; cfg.Horizon == 0 {
		s.Issues = nil
	}
	g := must(model.NewGroup(f.Context(), s, cfg))
	member := must(must(g.Fit(f.Context(), []*model.Series{s}))[0].MarshalMember())
	state := exercise(must(model.UnmarshalMember(member, func([32]byte) (*model.Group, error) { return g, nil })), nil, 1, 1, 1, 1, 1)
	both := must(g.MarshalBinary())
	end := 8 + binary.LittleEndian.Uint64(both)
	return groupFiles{both[8:end], both[end+8:], member, must(g.MarshalState()), state}
}

// run reads the files, and runs as much as could be read.
func (files groupFiles) run(t *testing.T) (whole bool) {
	var both []byte
	for _, part := range [][]byte{files.shared, files.typical} {
		both = append(binary.LittleEndian.AppendUint64(both, uint64(len(part))), part...)
	}
	g, err := model.UnmarshalGroup(both)
	if err != nil {
		return false
	}
	if fitted, err := g.Fit(t.Context(), []*model.Series{cut(synthetic(40, day, 1), 35, 40)}); err == nil && fitted[0] != nil {
		goOnBriefly(t, fitted[0], nil)
	}
	m, err := model.UnmarshalMember(files.member, func([32]byte) (*model.Group, error) { return g, nil })
	if err != nil {
		return false
	}
	goOnBriefly(t, m, nil)
	return g.UnmarshalState(files.groupState) == nil && goOnBriefly(t, m, files.state)
}

// goOnBriefly is goOn without the long gap, through which a group would walk.
func goOnBriefly(t *testing.T, m *model.Model, state []byte) (started bool) {
	if state = exercise(m, state, 1, 1, 3, 1); state != nil && exercise(m, state) == nil {
		t.Fatal("its own state is refused")
	}
	return state != nil
}

// FuzzGroup writes some bytes over one of the files, since those are too large for the fuzzer to edit.
func FuzzGroup(f *testing.F) {
	seeds := []groupFiles{seedGroupFiles(f, model.Config{Delay: 2}), seedGroupFiles(f, model.Config{Horizon: 3})}
	for which := range uint8(10) {
		f.Add(which, int32(0), []byte{})
		f.Add(which, int32(60), []byte{0xff, 0xff, 0xff, 0x7f})
		f.Add(which, int32(-90), []byte{3})
	}
	f.Fuzz(func(t *testing.T, which uint8, at int32, edit []byte) {
		files := seeds[which%2]
		part := []*[]byte{&files.shared, &files.typical, &files.member, &files.groupState, &files.state}[which/2%5]
		edited, n := slices.Clone(*part), len(*part)
		copy(edited[(int(at)%n+n)%n:], edit)
		*part = reseal(edited)
		if !files.run(t) && len(edit) == 0 {
			t.Fatal("sound files are refused")
		}
	})
}
