package rng

import (
	"encoding/binary"
	"math/bits"
)

// Halves sets low and high to the two halves of each of src's next words. It keeps
// the generator's state in registers, which is twice as fast as a call for each.
func Halves(low, high []uint32, src *Source) {
	const (
		multiplier = 47026247687942121848144207491837523525
		increment  = 117397592171526113268558934119004209487
		lowBits    = 1<<64 - 1
	)
	state, _ := src.MarshalBinary() // neither this nor its inverse can fail
	hi, lo := binary.BigEndian.Uint64(state), binary.BigEndian.Uint64(state[8:])
	high = high[:len(low)]
	for i := range low {
		carried, product := bits.Mul64(lo, multiplier&lowBits)
		next, carry := bits.Add64(product, increment&lowBits, 0)
		added, _ := bits.Add64(carried+lo*(multiplier>>64), increment>>64, carry)
		hi, lo = hi*(multiplier&lowBits)+added, next
		word := bits.RotateLeft64(hi^lo, -int(hi>>58))
		low[i], high[i] = uint32(word), uint32(word>>32)
	}
	binary.BigEndian.PutUint64(state, hi)
	binary.BigEndian.PutUint64(state[8:], lo)
	_ = src.UnmarshalBinary(state)
}
