//go:build !purego

#include "textflag.h"

// Both forms sum the even and the odd inputs apart, so that more multiply-adds are in flight.

// SI and CX get the next run's first input and how many it has.
#define RUN \
	MOVQ (R8), SI;        \
	LEAQ (SI)(R10*4), SI; \
	MOVQ R11, CX;         \
	ADDQ $24, R8

// func mixVectors(out, start *[32]float32, runs *[]float32, count, from, width int, rows *float32, stride int, floor float32)
TEXT ·mixVectors(SB), NOSPLIT, $0-68
	MOVQ    out+0(FP), DI
	MOVQ    start+8(FP), AX
	MOVQ    runs+16(FP), R8
	MOVQ    count+24(FP), R9
	MOVQ    from+32(FP), R10
	MOVQ    width+40(FP), R11
	MOVQ    rows+48(FP), DX
	MOVQ    stride+56(FP), BX
	VMOVUPS (AX), Y0
	VMOVUPS 32(AX), Y1
	VMOVUPS 64(AX), Y2
	VMOVUPS 96(AX), Y3
	VXORPS  Y4, Y4, Y4
	VXORPS  Y5, Y5, Y5
	VXORPS  Y6, Y6, Y6
	VXORPS  Y7, Y7, Y7

run:
	RUN

pair:
	VBROADCASTSS (SI), Y8
	VBROADCASTSS 4(SI), Y9
	VFMADD231PS  (DX), Y8, Y0
	VFMADD231PS  32(DX), Y8, Y1
	VFMADD231PS  64(DX), Y8, Y2
	VFMADD231PS  96(DX), Y8, Y3
	VFMADD231PS  (DX)(BX*4), Y9, Y4
	VFMADD231PS  32(DX)(BX*4), Y9, Y5
	VFMADD231PS  64(DX)(BX*4), Y9, Y6
	VFMADD231PS  96(DX)(BX*4), Y9, Y7
	ADDQ         $8, SI
	LEAQ         (DX)(BX*8), DX
	SUBQ         $2, CX
	JNZ          pair
	DECQ         R9
	JNZ          run

	VBROADCASTSS floor+64(FP), Y8
	VADDPS       Y4, Y0, Y0
	VADDPS       Y5, Y1, Y1
	VADDPS       Y6, Y2, Y2
	VADDPS       Y7, Y3, Y3
	VMAXPS       Y8, Y0, Y0
	VMAXPS       Y8, Y1, Y1
	VMAXPS       Y8, Y2, Y2
	VMAXPS       Y8, Y3, Y3
	VMOVUPS      Y0, (DI)
	VMOVUPS      Y1, 32(DI)
	VMOVUPS      Y2, 64(DI)
	VMOVUPS      Y3, 96(DI)
	VZEROUPPER
	RET

// This form takes two pairs at a time, and so needs a width that 4 divides.

// func mixWideVectors(out, start *[32]float32, runs *[]float32, count, from, width int, rows *float32, stride int, floor float32)
TEXT ·mixWideVectors(SB), NOSPLIT, $0-68
	MOVQ    out+0(FP), DI
	MOVQ    start+8(FP), AX
	MOVQ    runs+16(FP), R8
	MOVQ    count+24(FP), R9
	MOVQ    from+32(FP), R10
	MOVQ    width+40(FP), R11
	MOVQ    rows+48(FP), DX
	MOVQ    stride+56(FP), BX
	VMOVUPS (AX), Z0
	VMOVUPS 64(AX), Z1
	VXORPS  Y2, Y2, Y2
	VXORPS  Y3, Y3, Y3
	VXORPS  Y4, Y4, Y4
	VXORPS  Y5, Y5, Y5
	VXORPS  Y6, Y6, Y6
	VXORPS  Y7, Y7, Y7

run:
	RUN

pairs:
	LEAQ         (DX)(BX*8), AX
	VBROADCASTSS (SI), Z8
	VBROADCASTSS 4(SI), Z9
	VBROADCASTSS 8(SI), Z10
	VBROADCASTSS 12(SI), Z11
	VFMADD231PS  (DX), Z8, Z0
	VFMADD231PS  64(DX), Z8, Z1
	VFMADD231PS  (DX)(BX*4), Z9, Z2
	VFMADD231PS  64(DX)(BX*4), Z9, Z3
	VFMADD231PS  (AX), Z10, Z4
	VFMADD231PS  64(AX), Z10, Z5
	VFMADD231PS  (AX)(BX*4), Z11, Z6
	VFMADD231PS  64(AX)(BX*4), Z11, Z7
	ADDQ         $16, SI
	LEAQ         (AX)(BX*8), DX
	SUBQ         $4, CX
	JNZ          pairs
	DECQ         R9
	JNZ          run

	VBROADCASTSS floor+64(FP), Z8
	VADDPS       Z2, Z0, Z0
	VADDPS       Z3, Z1, Z1
	VADDPS       Z6, Z4, Z4
	VADDPS       Z7, Z5, Z5
	VADDPS       Z4, Z0, Z0
	VADDPS       Z5, Z1, Z1
	VMAXPS       Z8, Z0, Z0
	VMAXPS       Z8, Z1, Z1
	VMOVUPS      Z0, (DI)
	VMOVUPS      Z1, 64(DI)
	VZEROUPPER
	RET
