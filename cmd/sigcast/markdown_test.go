//go:build unix

package main

import (
	"os"
	"regexp"
	"strings"
	"testing"
)

// A document is a Markdown file, split into its code and its prose.
type document struct {
	blocks []block
	prose  string
}

// A block is fenced code. Its marks are the words after the language, each
// alone or as key=value.
type block struct {
	line     int
	language string
	marks    map[string]string
	text     string
}

func (b block) has(mark string) bool {
	_, ok := b.marks[mark]
	return ok
}

func readDocument(t *testing.T, path string) (doc document) {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	var open *block
	var indent string
	indented := false // in a block of commands that has no fence
	for i, line := range strings.SplitAfter(string(data), "\n") {
		info, fence := strings.CutPrefix(strings.TrimSpace(line), "```")
		indented = indented && strings.HasPrefix(line, "    ")
		switch {
		case indented:
			doc.blocks[len(doc.blocks)-1].text += line[4:]
		case open == nil && strings.HasSuffix(doc.prose, "\n\n") && indentedCommand.MatchString(line):
			doc.blocks, indented = append(doc.blocks, block{line: i + 1, language: "sh", text: line[4:]}), true
		case fence && open == nil:
			words := strings.Fields(info)
			if len(words) == 0 {
				t.Fatalf("%s:%d: the block names no language", path, i+1)
			}
			open, indent = &block{line: i + 1, language: words[0], marks: map[string]string{}}, line[:strings.Index(line, "`")]
			for _, word := range words[1:] {
				key, value, _ := strings.Cut(word, "=")
				open.marks[key] = value
			}
		case fence:
			doc.blocks, open = append(doc.blocks, *open), nil
		case open != nil:
			open.text += strings.TrimPrefix(line, indent)
		default:
			doc.prose += line
		}
	}
	if open != nil {
		t.Fatalf("%s:%d: the block is not closed", path, open.line)
	}
	return doc
}

var (
	indentedCommand = regexp.MustCompile(`^ {4,}(sigcast|go|make) `)

	heading     = regexp.MustCompile(`(?m)^#+ (.*)$`)
	punctuation = regexp.MustCompile(`[^\pL\pN _-]`)
	codeSpan    = regexp.MustCompile("`[^`\n]*`")
	link        = regexp.MustCompile(`\]\(([^)\s]+)\)|<img [^>]*src="([^"]+)"`)
)

// anchors returns the headings as GitHub names them in links.
func (d document) anchors() (names []string) {
	for _, m := range heading.FindAllStringSubmatch(d.prose, -1) {
		names = append(names, strings.ReplaceAll(punctuation.ReplaceAllString(strings.ToLower(m[1]), ""), " ", "-"))
	}
	return names
}

// links returns the targets of the links and images that stay in the repository.
func (d document) links() (targets []string) {
	for _, m := range link.FindAllStringSubmatch(codeSpan.ReplaceAllString(d.prose, ""), -1) {
		if target := m[1] + m[2]; !strings.Contains(target, "://") {
			targets = append(targets, target)
		}
	}
	return targets
}
