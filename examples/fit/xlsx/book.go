package xlsx

import (
	"archive/zip"
	"cmp"
	"encoding/xml"
	"fmt"
	"io"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// maxUnpackedBytes limits a workbook, which is a zip archive of XML.
const maxUnpackedBytes = 512 << 20

// book is what the sheets of a workbook share. Its exported fields are those of workbook.xml.
type book struct {
	Sheets     []sheet `xml:"sheets>sheet"`
	Properties struct {
		Date1904 bool `xml:"date1904,attr"`
	} `xml:"workbookPr"`
	Calculation struct {
		Pending bool   `xml:"fullCalcOnLoad,attr"`
		Mode    string `xml:"calcMode,attr"`
	} `xml:"calcPr"`

	parts   map[string]*zip.File // by name, in lower case
	shared  []string
	formats []format // by style
}

type sheet struct {
	Name  string `xml:"name,attr"`
	State string `xml:"state,attr"`
	ID    string `xml:"id,attr"`
	part  string
}

func (s sheet) hidden() bool { return s.State == "hidden" || s.State == "veryHidden" }

// text is a plain string, or one in runs of several fonts.
type text struct {
	Plain string   `xml:"t"`
	Runs  []string `xml:"r>t"`
}

var escaped = regexp.MustCompile(`_x[0-9A-Fa-f]{4}_`)

func (t text) String() string {
	return escaped.ReplaceAllStringFunc(t.Plain+strings.Join(t.Runs, ""), func(code string) string {
		r, _ := strconv.ParseUint(code[2:6], 16, 16)
		return string(rune(r))
	})
}

func openBook(archive *zip.Reader) (*book, error) {
	size := 0.0 // a float cannot wrap around, and reading past a part's size fails
	for _, part := range archive.File {
		size += float64(part.UncompressedSize64)
	}
	if size > maxUnpackedBytes {
		return nil, fmt.Errorf("it unpacks to %.0f MiB, above the limit of %d MiB; save the sheet as CSV", size/(1<<20), maxUnpackedBytes>>20)
	}
	b := &book{parts: map[string]*zip.File{}}
	for _, part := range archive.File {
		name := strings.ToLower(strings.ReplaceAll(part.Name, `\`, "/"))
		if b.parts[name] != nil {
			return nil, damaged(fmt.Errorf("it has two parts %s", part.Name))
		}
		b.parts[name] = part
		// Only reading a part to its end verifies the checksum.
		if err := b.with(name, func(r io.Reader) error { _, err := io.Copy(io.Discard, r); return err }); err != nil {
			return nil, damaged(err)
		}
	}
	if err := b.readParts(); err != nil {
		return nil, damaged(err)
	}
	return b, nil
}

func (b *book) with(name string, read func(io.Reader) error) error {
	part := b.parts[strings.ToLower(name)]
	if part == nil {
		return fmt.Errorf("it lacks %s", name)
	}
	r, err := part.Open()
	if err == nil {
		defer r.Close()
		err = read(r)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	return nil
}

func decode[T any](b *book, name string, dst *T) error {
	return b.with(name, func(r io.Reader) error { return xml.NewDecoder(r).Decode(dst) })
}

// links returns the parts that a part refers to, by their IDs and by their kinds.
func (b *book) links(from string) (map[string]string, error) {
	var list struct {
		Relationship []struct {
			ID     string `xml:"Id,attr"`
			Type   string `xml:",attr"`
			Target string `xml:",attr"`
		}
	}
	dir, name := path.Split(from)
	err := decode(b, dir+"_rels/"+name+".rels", &list)
	links := map[string]string{}
	for _, link := range list.Relationship {
		target, absolute := strings.CutPrefix(link.Target, "/")
		if !absolute {
			target = path.Join(dir, target)
		}
		kind := path.Base(link.Type)
		links["kind "+kind], links[kind+" "+link.ID] = target, target
	}
	return links, err
}

func (b *book) readParts() error {
	root, err := b.links("")
	if err != nil {
		return err
	}
	main := root["kind officeDocument"]
	links, err := b.links(main)
	if err := cmp.Or(decode(b, main, b), err); err != nil {
		return err
	}
	for k := range b.Sheets {
		b.Sheets[k].part = links["worksheet "+b.Sheets[k].ID]
	}
	b.Sheets = slices.DeleteFunc(b.Sheets, func(s sheet) bool { return s.part == "" }) // charts
	var texts struct {
		Items []text `xml:"si"`
	}
	var styles styleSheet
	if name := links["kind sharedStrings"]; name != "" {
		err = decode(b, name, &texts)
	}
	if name := links["kind styles"]; name != "" {
		err = cmp.Or(err, decode(b, name, &styles))
	}
	for _, item := range texts.Items {
		b.shared = append(b.shared, item.String())
	}
	b.formats = styles.formats()
	return err
}
