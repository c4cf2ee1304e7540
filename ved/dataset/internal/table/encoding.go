package table

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	utf16 "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"

	"github.com/go-uq/gouq/ved/dataset/internal/array"
)

// Read reads a table of text in any encoding.
func Read(file *io.SectionReader, r Request) (*array.Array, error) {
	if file.Size() > maxTableBytes {
		return nil, errTableSize
	}
	named, err := namedEncoding(r.Encoding)
	if err != nil {
		return nil, err
	}
	head := make([]byte, min(file.Size(), 4096))
	file.ReadAt(head, 0) // reading the lines meets any error again
	marked, unit := unicodeEncoding(head)
	if file.Size()%int64(unit) != 0 {
		return nil, fmt.Errorf("it is binary, or UTF-%d text that was cut short; give a .npy, .npz or text file", 8*unit)
	}
	text := &textFile{file: file, encoding: cmp.Or(marked, named)}
	if text.encoding == nil {
		_, err = io.Copy(io.Discard, transform.NewReader(text.reader(), encoding.UTF8Validator))
		if errors.Is(err, encoding.ErrInvalidUTF8) {
			text.encoding, text.guessed = charmap.Windows1252, true
		}
	}
	return readTable(text, r)
}

// namedEncoding returns nil for an empty name.
func namedEncoding(name string) (encoding.Encoding, error) {
	if name == "" {
		return nil, nil
	}
	found, _ := htmlindex.Get(name)
	if found == nil {
		found, _ = ianaindex.IANA.Encoding(name)
	}
	if found == nil {
		return nil, fmt.Errorf("the encoding %q is unknown; give a name such as windows-1250 or shift_jis", name)
	}
	return found, nil
}

// unicodeEncoding recognises a byte-order mark, or the zero bytes that digits
// have in UTF-16. It also returns the size of a code unit.
func unicodeEncoding(head []byte) (encoding.Encoding, int) {
	var zeros [2]int
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	starts := func(mark string) bool { return bytes.HasPrefix(head, []byte(mark)) }
	switch {
	case starts("\xef\xbb\xbf"):
		return utf16.UTF8, 1
	case starts("\xff\xfe\x00\x00"), starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), 4
	case starts("\xff\xfe"), zeros[1] > len(head)/4 && zeros[1] > 4*zeros[0]:
		return utf16.UTF16(utf16.LittleEndian, utf16.IgnoreBOM), 2
	case starts("\xfe\xff"), zeros[0] > len(head)/4 && zeros[0] > 4*zeros[1]:
		return utf16.UTF16(utf16.BigEndian, utf16.IgnoreBOM), 2
	}
	return nil, 1
}
