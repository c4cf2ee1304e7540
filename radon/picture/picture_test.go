package picture

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"image"
	"image/color"
	"image/draw"
	"image/jpeg"
	"image/png"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func writeFile(t *testing.T, content []byte) string {
	path := filepath.Join(t.TempDir(), "picture")
	check(t, os.WriteFile(path, content, 0o644))
	return path
}

// block paints a 48×32 picture with an object in the rectangle from (12, 4) to (30, 16).
func block(picture draw.Image, background, object color.Color) image.Image {
	draw.Draw(picture, picture.Bounds(), image.NewUniform(background), image.Point{}, draw.Src)
	draw.Draw(picture, image.Rect(12, 4, 30, 16), image.NewUniform(object), image.Point{}, draw.Src)
	return picture
}

var frame = image.Rect(0, 0, 48, 32)

func asPNG(t *testing.T, picture image.Image) []byte {
	var file bytes.Buffer
	check(t, png.Encode(&file, picture))
	return file.Bytes()
}

func TestReadPicture(t *testing.T) {
	var photo bytes.Buffer
	check(t, jpeg.Encode(&photo, block(image.NewRGBA(frame), color.Black, color.White), &jpeg.Options{Quality: 100}))
	want := []float64{0, 0, 0, 0, 0, 1, 0.5, 0, 0, 0, 0, 0, 0, 0, 0, 0}
	for name, content := range map[string][]byte{
		"16 bits on grey": asPNG(t, block(image.NewGray16(frame), color.Gray16{Y: 30000}, color.Gray16{Y: 30010})),
		"dark on white":   asPNG(t, block(image.NewPaletted(frame, color.Palette{color.White, color.Black}), color.White, color.Black)),
		"on transparency": asPNG(t, block(image.NewNRGBA(frame), color.Transparent, color.NRGBA{R: 200, A: 255})),
		"JPEG":            photo.Bytes(),
	} {
		got, err := Read(writeFile(t, content), 4)
		if err != nil || !floats.EqualApprox(got, want, 0.01) {
			t.Errorf("%s: got %.2f, %v", name, got, err)
		}
	}
}

func TestBadPictures(t *testing.T) {
	whole := asPNG(t, block(image.NewGray(frame), color.Black, color.White))
	huge := bytes.Clone(whole)
	binary.BigEndian.PutUint32(huge[16:], 20000)
	binary.BigEndian.PutUint32(huge[20:], 10000)
	binary.BigEndian.PutUint32(huge[29:], crc32.ChecksumIEEE(huge[12:29]))
	for want, path := range map[string]string{
		"PNG or JPEG":   writeFile(t, []byte("text")),
		"cut short":     writeFile(t, whole[:len(whole)-30]),
		"20000×10000":   writeFile(t, huge),
		"all one shade": writeFile(t, asPNG(t, image.NewGray(frame))),
		"absent.png":    filepath.Join(t.TempDir(), "absent.png"),
	} {
		if _, err := Read(path, 4); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got error %v, want one with %q", err, want)
		}
	}
}
