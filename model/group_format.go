package model

import (
	"bytes"
	"errors"
	"maps"

	"github.com/sigcast/sigcast/kernel"
	"github.com/sigcast/sigcast/model/internal/codec"
)

var (
	// A group's file is two envelopes: all that its members depend on, whose checksum is the group's, and then its
	// typical member.
	groupFile      = codec.Envelope{Name: "group", Magic: "SIGCASTG"}
	typicalFile    = codec.Envelope{Name: "group", Magic: "SIGCASTT"}
	groupStateFile = codec.Envelope{Name: "group state", Magic: "SIGCASTW"}
	memberFile     = codec.Envelope{Name: "member of a group", Magic: "SIGCASTP"}
)

// Checksum identifies the group. It does not depend on any member.
func (g *Group) Checksum() [32]byte { return g.checksum }

func (g *Group) serialize(c *codec.Coder) {
	m := g.core
	m.info.serialize(c)
	m.serializeCalendar(c)
	c.Require(m.info.Kind == Fleet && c.Version >= 2, "it is of the wrong kind")
	if c.Failed() {
		return
	}
	if c.Reading {
		m.version, g.shared = c.Version, m.newShared()
	}
	g.shared.Serialize(c)
}

// MarshalBinary returns the group without its members, versioned and checksummed. A group that was read is written in
// its own version, so that its checksum stays the one that its members know.
func (g *Group) MarshalBinary() ([]byte, error) {
	shared, err := groupFile.Seal(nil, g.core.version, g.serialize)
	typical, errTypical := typicalFile.Seal(nil, g.core.version, g.shared.SerializeTypical)
	return codec.Encode(nil, codec.Latest, twoParts(&shared, &typical)), errors.Join(err, errTypical)
}

func twoParts(first, second *[]byte) func(*codec.Coder) {
	return func(c *codec.Coder) {
		c.Bytes(first)
		c.Bytes(second)
	}
}

// UnmarshalGroup reads what Group.MarshalBinary wrote, and does not keep data.
func UnmarshalGroup(data []byte) (*Group, error) {
	var shared, typical []byte
	if err := codec.Decode(data, codec.Latest, twoParts(&shared, &typical)); err != nil {
		return nil, groupFile.Damaged(err)
	}
	backend, err := kernel.Auto.Resolve()
	if err != nil {
		return nil, err
	}
	g := &Group{core: &core{backend: backend}}
	if err := groupFile.Decode(shared, g.serialize); err != nil {
		return nil, err
	}
	if err := typicalFile.Decode(typical, g.shared.SerializeTypical); err != nil {
		return nil, err
	}
	g.checksum = codec.ChecksumOf(shared)
	return g, nil
}

// MarshalState returns the covariates and days since the fit that its members' saved states rest on. It is needed for
// members that were read by UnmarshalMember: call it after saving their states, and UnmarshalState before restoring them.
func (g *Group) MarshalState() ([]byte, error) {
	return groupStateFile.Seal(nil, codec.Latest, g.serializeState)
}

// UnmarshalState adds what MarshalState wrote to what the group knows. It changes no stream or forecaster.
func (g *Group) UnmarshalState(data []byte) error {
	return groupStateFile.Decode(data, g.serializeState)
}

func (g *Group) serializeState(c *codec.Coder) {
	checksum := g.checksum
	c.Fixed(checksum[:])
	if checksum != g.checksum {
		c.Fail(ErrOtherModel)
	}
	g.shared.SerializeState(c)
}

// MarshalMember is MarshalBinary, except that it leaves out the model's Group, if it has one.
func (m *Model) MarshalMember() ([]byte, error) {
	g := m.Group()
	if g == nil {
		return m.MarshalBinary()
	}
	return memberFile.Seal(nil, m.version, func(c *codec.Coder) {
		c.Reserve(len(m.state) + 1<<10)
		c.Fixed(g.checksum[:])
		m.serializeMember(c)
	})
}

func (m *Model) serializeMember(c *codec.Coder) {
	m.info.serialize(c)
	c.Bytes(&m.state)
}

// UnmarshalMember reads what MarshalMember wrote. It calls find with the checksum of the model's group, if it has one.
// The saved states of such a model leave out what Group.MarshalState saves.
func UnmarshalMember(data []byte, find func(checksum [32]byte) (*Group, error)) (*Model, error) {
	if !bytes.HasPrefix(data, []byte(memberFile.Magic)) {
		return Unmarshal(data)
	}
	m := new(Model)
	var errGroup error
	err := memberFile.Decode(data, func(c *codec.Coder) {
		var checksum codec.Checksum
		var g *Group
		if c.Fixed(checksum[:]); !c.Failed() {
			g, errGroup = find(checksum)
		}
		if c.Fail(errGroup); c.Failed() {
			return
		}
		m.core = g.newMember()
		m.version, m.info = c.Version, Info{}
		m.serializeMember(c)
		c.Fail(g.holds(&m.info))
		m.fitted.(*memberModel).lean = true
		if maps.Equal(m.info.Meta, g.core.info.Meta) {
			m.info.Meta = g.core.info.Meta
		}
	})
	switch {
	case errGroup != nil:
		return nil, errGroup
	case err != nil:
		return nil, err
	}
	m.checksumOnce.Do(func() { m.checksum = codec.ChecksumOf(data) })
	return m, nil
}

// holds returns an error unless a saved model can be a member of the group.
func (g *Group) holds(info *Info) error {
	if info.Kind != Fleet || !info.End.Equal(g.core.info.End) {
		return errors.New("it does not end where its group does")
	}
	return g.suits(info)
}
