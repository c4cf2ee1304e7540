// Package picture reads PNG, JPEG and TIFF files as objects to scan.
package picture

import (
	"errors"
	"fmt"
	"image"
	_ "image/jpeg"
	_ "image/png"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/go-uq/gouq/radon/phantom"
	_ "golang.org/x/image/tiff"
)

// mostPixels bounds the memory that decoding takes, at eight bytes a pixel.
const mostPixels = 100_000_000

// Is reports whether a file's name ends as a picture's does.
func Is(path string) bool {
	return slices.Contains([]string{".png", ".jpg", ".jpeg", ".tif", ".tiff"}, strings.ToLower(filepath.Ext(path)))
}

// Read returns a picture as a true image of the given size, as [phantom.FromImage] makes it.
func Read(path string, size int) ([]float64, error) {
	picture, err := Decode(path)
	if err != nil {
		return nil, err
	}
	return phantom.FromImage(size, picture)
}

// ReadStack is [Read] for the pictures in a directory, in the order of their names. It also
// returns how many there are. More than most of them are thinned evenly.
func ReadStack(dir string, size, most int) (stack [][]float64, found int, err error) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, 0, err
	}
	entries = slices.DeleteFunc(entries, func(e os.DirEntry) bool { return !Is(e.Name()) || e.IsDir() || strings.HasPrefix(e.Name(), ".") })
	if len(entries) == 0 {
		return nil, 0, errors.New("it holds no PNG, JPEG or TIFF file")
	}
	stack = make([][]float64, max(1, min(len(entries), most)))
	for i := range stack {
		name := entries[i*len(entries)/len(stack)].Name()
		if stack[i], err = Read(filepath.Join(dir, name), size); err != nil {
			return nil, 0, fmt.Errorf("%s: %w", name, err)
		}
	}
	return stack, len(entries), nil
}

// Decode returns the picture in a file. It refuses one of over 100 million pixels.
func Decode(path string) (image.Image, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	config, _, err := image.DecodeConfig(file)
	if err != nil {
		return nil, fmt.Errorf("cannot read it as a PNG or JPEG, or as a TIFF of whole numbers: %w", err)
	}
	if pixels := int64(config.Width) * int64(config.Height); pixels == 0 || pixels > mostPixels {
		return nil, fmt.Errorf("it has %d×%d pixels; give one with at most %d million", config.Width, config.Height, mostPixels/1_000_000)
	}
	if _, err := file.Seek(0, io.SeekStart); err != nil {
		return nil, err
	}
	picture, _, err := image.Decode(file)
	if err != nil {
		return nil, fmt.Errorf("it is damaged or cut short: %w", err)
	}
	return picture, nil
}
