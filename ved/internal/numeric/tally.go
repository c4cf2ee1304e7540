package numeric

import (
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"
)

// Tally returns the distinct values among sorted ones, and how often each occurs.
func Tally(sorted []float64) (values []float64, counts []int) {
	for i, v := range sorted {
		if i == 0 || v != sorted[i-1] {
			values, counts = append(values, v), append(counts, 0)
		}
		counts[len(counts)-1]++
	}
	return values, counts
}

// Median returns the middle value, the greater of two, or 0 if there is none.
func Median[T int | float64](values []T) T {
	if len(values) == 0 {
		return 0
	}
	return slices.Sorted(slices.Values(values))[len(values)/2]
}

// Digits returns the significant digits of the shortest decimal that gives x,
// and the power of ten of the first.
func Digits[T float32 | float64](x T) (digits string, power int) {
	mantissa, exponent, _ := strings.Cut(strconv.FormatFloat(float64(max(x, -x)), 'e', -1, reflect.TypeFor[T]().Bits()), "e")
	power, _ = strconv.Atoi(exponent)
	return strings.Replace(mantissa, ".", "", 1), power
}

// List joins at most so many items for a message, and counts the rest.
func List[T string | int | float64](items []T, most int) string {
	var words []string
	for _, item := range items[:min(most, len(items))] {
		words = append(words, fmt.Sprint(item))
	}
	if len(items) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(words, ", "), len(items)-most)
	}
	return strings.Join(words, ", ")
}

// Numbered returns a copy of the names, filled up to count with such as x1, x2.
func Numbered(names []string, letter string, count int) []string {
	for names = slices.Clone(names); len(names) < count; {
		names = append(names, fmt.Sprint(letter, len(names)+1))
	}
	return names
}
