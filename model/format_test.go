package model_test

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/sigcast/sigcast/model"
)

func TestSaveAndLoad(t *testing.T) {
	eachKind(t, func(t *testing.T, cfg model.Config) {
		s := synthetic(100, time.Hour, 2)
		s.Start = s.Start.In(time.FixedZone("", 3600))
		blank(s.Target[len(s.Target)-24:])
		cfg.Meta = map[string]string{"zone": "Europe/Paris", "": "é"}
		m := must(model.Fit(t.Context(), s, cfg))
		dir := t.TempDir()
		path := filepath.Join(dir, "m")
		for range 2 {
			if err := m.Save(path); err != nil {
				t.Fatal(err)
			}
		}
		wantSame(t, 1, len(must(os.ReadDir(dir))))
		loaded := must(model.Load(path))
		wantSame(t, m.Info(), loaded.Info())
		wantSame(t, must(m.Predict(t.Context(), s)), must(loaded.Predict(t.Context(), s)), exact)
		wantError(t, m.Save(dir), "not a regular file")
		wantError(t, m.Save(filepath.Join(dir, "no", "m")), "saving "+filepath.Join(dir, "no", "m"))
	})
}

func TestDamageIsRefused(t *testing.T) {
	s, cfg := synthetic(20, time.Hour, 1), model.Config{Kind: model.Paper, Delay: 2, Windows: []int{5}, Orders: []int{2}}
	m := must(model.Fit(t.Context(), s, cfg))
	data, state := must(m.MarshalBinary()), must(must(m.NewStream(nil)).AppendBinary(nil))
	for _, c := range []struct {
		data []byte
		open func([]byte) error
	}{
		{data, func(b []byte) error { _, err := model.Unmarshal(b); return err }},
		{state, func(b []byte) error { _, err := m.RestoreStream(b, nil); return err }},
	} {
		for i := range c.data {
			edited := slices.Clone(c.data)
			edited[i] ^= 2
			switch {
			case i < 8:
				wantError(t, c.open(edited), "not a sigcast")
			case i < 12:
				wantError(t, c.open(edited), "format version")
			default:
				wantError(t, c.open(edited), "damaged")
				wantError(t, c.open(c.data[:i]), "damaged")
			}
		}
	}
	cfg.Delay++
	if _, err := must(model.Fit(t.Context(), s, cfg)).RestoreStream(state, nil); !errors.Is(err, model.ErrOtherModel) {
		t.Errorf("another model's state: %v", err)
	}

	path := filepath.Join(t.TempDir(), "huge")
	if err := errors.Join(os.WriteFile(path, data, 0o600), os.Truncate(path, 256<<20+1)); err != nil {
		t.Fatal(err)
	}
	_, err := model.Load(path)
	wantError(t, err, path, "limit of 256 MB")
}
