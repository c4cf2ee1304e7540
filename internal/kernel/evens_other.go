//go:build purego || !amd64

package kernel

const hasEvens = false

func evensAsm(*float32, int, *float32, int, int, int) { panic("kernel: no assembly in this build") }
