// Csvcopy is the yardstick for sigcast stream. It reads CSV on standard input
// with encoding/csv, parses the time and the numbers, and writes a line for each
// row: the columns before the time, the time, and one number.
package main

import (
	"bufio"
	"encoding/csv"
	"errors"
	"io"
	"log"
	"os"
	"slices"
	"strconv"
	"time"
)

func main() {
	if err := run(); err != nil {
		log.Fatal(err)
	}
}

func run() error {
	in, out := csv.NewReader(bufio.NewReaderSize(os.Stdin, 64<<10)), bufio.NewWriterSize(os.Stdout, 64<<10)
	in.ReuseRecord = true
	header, err := in.Read()
	if err != nil {
		return err
	}
	column := slices.Index(header, "time")
	if column < 0 {
		return errors.New("no column is called time")
	}
	var line []byte
	for {
		record, err := in.Read()
		if errors.Is(err, io.EOF) {
			return out.Flush()
		}
		if err != nil {
			return err
		}
		if line, err = appendRow(line[:0], record, column); err != nil {
			return err
		}
		if _, err := out.Write(line); err != nil {
			return err
		}
	}
}

func appendRow(line []byte, record []string, column int) ([]byte, error) {
	at, err := time.Parse(time.RFC3339, record[column])
	if err != nil {
		return nil, err
	}
	sum := 0.0
	for _, text := range record[column+1:] {
		x, err := strconv.ParseFloat(text, 64)
		if err != nil {
			return nil, err
		}
		sum += x
	}
	for _, text := range record[:column] {
		line = append(append(line, text...), ',')
	}
	line = append(at.AppendFormat(line, time.RFC3339), ',')
	return append(strconv.AppendFloat(line, sum, 'f', -1, 64), '\n'), nil
}
