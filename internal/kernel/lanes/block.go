package lanes

import (
	"slices"

	"github.com/go-uq/gouq/internal/kernel"
)

// MaxColumns is the most columns that a [Block] may have: few enough that their
// elements stay in the first-level cache.
const MaxColumns = tileSlots - 1

const (
	tileSlots = 512 // slot 0 stays zero, for padding
	slotScale = 8   // the largest scale of an x86 address; times 8 again gives bytes
	groupRows = 4   // enough independent sums to hide the latency of FMA
)

// Entry is a nonzero of a block. Row and Column index the block's own lists.
type Entry struct {
	Row, Column int32
	Value       float32
}

// Block is a small part of a sparse matrix. Its rows are sorted by length and
// interleaved in fours, so that there is little padding and loops are predictable.
type Block struct {
	columns []int32
	groups  []group
	steps   []step
	// The largest row and column numbers, to check a Placement against.
	lastRow, lastColumn int32
}

type group struct {
	row   [groupRows]int32
	steps int32
}

type step struct {
	value [groupRows]float32
	slot  [groupRows]uint16
}

// NewBlock returns the block with the given entries, whose rows and columns have
// the numbers listed. It keeps no argument.
func NewBlock(rows, columns []int32, entries []Entry) Block {
	if len(columns) > MaxColumns || len(entries) == 0 || slices.Min(rows) < 0 || slices.Min(columns) < 0 {
		panic("lanes: bad block")
	}
	b := Block{columns: make([]int32, len(columns)), lastRow: slices.Max(rows) + 1, lastColumn: slices.Max(columns) + 1}
	for i, c := range columns {
		b.columns[i] = c + 1
	}
	lengths := make([]int32, len(rows))
	for _, e := range entries {
		lengths[e.Row]++
	}
	order := make([]int64, 0, len(rows)) // longest first, then by row
	for row, n := range lengths {
		if n > 0 {
			order = append(order, -int64(n)<<32|int64(row))
		}
	}
	slices.Sort(order)
	b.groups = make([]group, (len(order)+groupRows-1)/groupRows)
	cursor, steps := make([]int, len(rows)), 0
	for i, key := range order {
		row, g := int32(key), &b.groups[i/groupRows]
		if i%groupRows == 0 {
			g.steps = lengths[row]
			steps += int(g.steps)
		}
		g.row[i%groupRows] = rows[row] + 1
		cursor[row] = (steps-int(g.steps))*groupRows + i%groupRows
	}
	b.steps = make([]step, steps)
	for _, e := range entries {
		_ = columns[e.Column]
		at := cursor[e.Row]
		cursor[e.Row] += groupRows
		s := &b.steps[at/groupRows]
		s.value[at%groupRows], s.slot[at%groupRows] = e.Value, uint16(e.Column+1)*slotScale
	}
	return b
}

// Placement says which element of a vector each row or column number stands for,
// so that one block can serve several parts of a matrix with symmetries.
type Placement struct {
	place  []int32 // for number n at n+1; place[0] is the absent row of padding
	length int
}

// Absent is the place of a row that is dropped or a column that reads as zero.
const Absent = -1

// NewPlacement returns the placement of the numbers below n.
func NewPlacement(n int, place func(number int) int) Placement {
	p := Placement{place: make([]int32, n+1)}
	p.place[0] = Absent
	for i := range n {
		p.place[i+1] = int32(max(Absent, place(i)))
		p.length = max(p.length, int(p.place[i+1])+1)
	}
	return p
}

// Tile is the scratch space of a product, ready at its zero value. Allocated by
// itself it starts on a cache line.
type Tile struct {
	wide   [tileSlots * Width]float32
	single [tileSlots]float64
}

// MulAdd adds the block's product with src to dst, in every lane.
func (b *Block) MulAdd(dst, src []float32, rows, columns *Placement, tile *Tile) {
	b.check(len(dst)/Width, len(src)/Width, rows, columns)
	if kernel.Vector {
		gatherVector(tile.wide[Width:], src, b.columns, columns.place)
		if kernel.Wide {
			multiplyWide(dst, tile.wide[:], rows.place, b.groups, b.steps)
		} else {
			multiplyVector(dst, tile.wide[:], rows.place, b.groups, b.steps)
		}
		return
	}
	for i, c := range b.columns {
		to := element(tile.wide[:], (i+1)*Width)
		clear(to[:])
		if at := columns.place[c]; at != Absent {
			*to = *element(src, int(at)*Width)
		}
	}
	steps := b.steps
	for _, g := range b.groups {
		for r, row := range g.row {
			if at := rows.place[row]; at != Absent {
				addRow(element(dst, int(at)*Width), tile, steps[:g.steps], r)
			}
		}
		steps = steps[g.steps:]
	}
}

func (b *Block) check(dst, src int, rows, columns *Placement) {
	if dst < rows.length || src < columns.length || int(b.lastRow) >= len(rows.place) || int(b.lastColumn) >= len(columns.place) {
		panic(badLength)
	}
}

// addRow takes eight lanes at a time, so that their sums stay in registers.
func addRow(dst *[Width]float32, tile *Tile, steps []step, r int) {
	for l := 0; l < Width; l += 8 {
		var s0, s1, s2, s3, s4, s5, s6, s7 float32
		for i := range steps {
			w, x := steps[i].value[r], (*[8]float32)(tile.wide[int(steps[i].slot[r])*(Width/slotScale)+l:])
			s0, s1, s2, s3 = s0+w*x[0], s1+w*x[1], s2+w*x[2], s3+w*x[3]
			s4, s5, s6, s7 = s4+w*x[4], s5+w*x[5], s6+w*x[6], s7+w*x[7]
		}
		for k, sum := range [...]float32{s0, s1, s2, s3, s4, s5, s6, s7} {
			dst[l+k] += sum
		}
	}
}

// MulAddSingle is MulAdd for one vector, summed in float64.
func (b *Block) MulAddSingle(dst, src []float64, rows, columns *Placement, tile *Tile) {
	b.check(len(dst), len(src), rows, columns)
	x := &tile.single
	for i, c := range b.columns {
		x[i+1] = 0
		if at := columns.place[c]; at != Absent {
			x[i+1] = src[at]
		}
	}
	if kernel.Vector {
		multiplySingleVector(dst, x[:], rows.place, b.groups, b.steps)
		return
	}
	steps := b.steps
	for k := range b.groups {
		g := &b.groups[k]
		var s0, s1, s2, s3 float64
		for i := range steps[:g.steps] {
			s := &steps[i]
			s0 += float64(s.value[0]) * x[s.slot[0]/slotScale%tileSlots]
			s1 += float64(s.value[1]) * x[s.slot[1]/slotScale%tileSlots]
			s2 += float64(s.value[2]) * x[s.slot[2]/slotScale%tileSlots]
			s3 += float64(s.value[3]) * x[s.slot[3]/slotScale%tileSlots]
		}
		for r, sum := range [...]float64{s0, s1, s2, s3} {
			if at := rows.place[g.row[r]]; at != Absent {
				dst[at] += sum
			}
		}
		steps = steps[g.steps:]
	}
}
