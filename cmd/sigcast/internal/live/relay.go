package live

import (
	"bytes"
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// A relay is a program that connects the stream to a broker, through its standard input and output. Only the relay
// knows when forecasts are safe and where the rows came from, so it orders the checkpoints, and each keeps a bookmark
// of its choosing. Its orders, and the answers, are the lines that start with orderMark: docs/kafka.md lists them.
type relay struct {
	synced bool  // the last line was the order to sync, so no forecast may be written until the next
	behind int64 // rows that wait at the broker
}

const (
	orderMark   = "@"
	maxBookmark = 4096 // bytes
)

// greet tells the relay where to go on from.
func (e *engine) greet() error {
	if err := e.begin([]byte("{")); err != nil { // The rows are JSON Lines, whatever the first one looks like.
		return err
	}
	return e.answer("resume " + string(e.cfg.Server.Bookmark))
}

func (e *engine) answer(text string) error {
	e.sink.add([]byte(orderMark + text + "\n"))
	return e.sink.flush()
}

// processRelayed is process for lines among which there may be orders.
func (e *engine) processRelayed(lines []byte) error {
	for len(lines) > 0 {
		var err error
		if order, ok := bytes.CutPrefix(lines, []byte(orderMark)); ok {
			var whole bool
			if order, lines, whole = bytes.Cut(order, []byte("\n")); !whole {
				return errors.New("the relay's last order is cut short")
			}
			err = e.obey(string(order))
		} else {
			n := len(lines)
			if i := bytes.Index(lines, []byte("\n"+orderMark)); i >= 0 {
				n = i + 1
			}
			e.relay.synced = false
			lines, err = lines[n:], e.process(lines[:n])
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (e *engine) obey(order string) error {
	verb, argument, _ := strings.Cut(order, " ")
	number, err := strconv.ParseInt(argument, 10, 64)
	isCount, wasSynced := err == nil && number >= 0, e.relay.synced
	e.relay.synced = false
	switch {
	case verb == "line" && isCount:
		e.line = number - 1
	case verb == "behind" && isCount:
		e.relay.behind = number
	case order == "sync":
		e.relay.synced = true
		return e.answer("synced")
	case verb == "checkpoint" && wasSynced && len(argument) <= maxBookmark:
		e.cfg.Server.Bookmark = []byte(argument)
		if err := e.save(); err != nil {
			return err
		}
		return e.answer("saved")
	default:
		return fmt.Errorf("the relay's order %.80q is not @line N, @behind N, @sync, or just after that @checkpoint and up to %d bytes", orderMark+order, maxBookmark)
	}
	return nil
}
