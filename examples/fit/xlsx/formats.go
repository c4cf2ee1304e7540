package xlsx

import (
	"math"
	"regexp"
	"strings"
	"time"
)

// format is what a cell's number stands for.
type format int

const (
	number format = iota
	date
	duration // a time of day too
)

type styleSheet struct {
	Codes []struct {
		ID   int    `xml:"numFmtId,attr"`
		Code string `xml:"formatCode,attr"`
	} `xml:"numFmts>numFmt"`
	Styles []struct {
		ID int `xml:"numFmtId,attr"`
	} `xml:"cellXfs>xf"`
}

// literal matches the parts of a format code that show text, a colour or a locale.
var literal = regexp.MustCompile(`"[^"]*"|[\\_*].|\[[^\]]{3,}\]|general|am/pm`)

func (s styleSheet) formats() []format {
	codes := map[int]string{}
	for _, c := range s.Codes {
		codes[c.ID] = literal.ReplaceAllString(strings.ToLower(c.Code), "")
	}
	formats := make([]format, len(s.Styles))
	for k, style := range s.Styles {
		id := style.ID
		code, custom := codes[id]
		switch {
		case custom && strings.ContainsAny(code, "0#") && !strings.Contains(code, ":"): // such as 0.0 m
		case strings.ContainsAny(code, "yd"):
			formats[k] = date
		case strings.ContainsAny(code, "hs"):
			formats[k] = duration
		case strings.Contains(code, "m"):
			formats[k] = date
		case custom:
		case id >= 18 && id <= 21, id >= 45 && id <= 47, id == 32, id == 33: // the built-in formats
			formats[k] = duration
		case id >= 14 && id <= 22, id >= 27 && id <= 36, id >= 50 && id <= 58:
			formats[k] = date
		}
	}
	return formats
}

// dateText writes a count of days as a date, so that it cannot pass for a measurement.
func dateText(days float64, from1904 bool) string {
	start := time.Date(1899, 12, 30, 0, 0, 0, 0, time.UTC)
	switch {
	case from1904:
		start = start.AddDate(4, 0, 2)
	case days < 60: // Excel counts a 29 February 1900
		days++
	}
	moment := time.Unix(start.Unix()+int64(math.Round(days*86400)), 0).UTC()
	return strings.TrimSuffix(moment.Format("2006-01-02T15:04:05"), "T00:00:00")
}
