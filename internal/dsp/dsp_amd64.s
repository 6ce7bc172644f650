//go:build !purego

#include "textflag.h"

// func widenVectors(dst *float32, samples *int16, n int) bool
TEXT ·widenVectors(SB), NOSPLIT, $0-25
	MOVQ   dst+0(FP), DI
	MOVQ   samples+8(FP), SI
	MOVQ   n+16(FP), CX
	XORQ   AX, AX
	VXORPS Y1, Y1, Y1

next:
	VPMOVSXWD (SI)(AX*2), Y0
	VPOR      Y0, Y1, Y1
	VCVTDQ2PS Y0, Y0
	VMOVUPS   Y0, (DI)(AX*4)
	ADDQ      $8, AX
	CMPQ      AX, CX
	JLT       next
	VPTEST    Y1, Y1
	SETNE     ret+24(FP)
	VZEROUPPER
	RET

// func peakVectors(samples *int16, n int) int
TEXT ·peakVectors(SB), NOSPLIT, $0-24
	MOVQ  samples+0(FP), SI
	MOVQ  n+8(FP), CX
	XORQ  AX, AX
	VPXOR X0, X0, X0

next:
	VPABSW  (SI)(AX*2), X1
	VPMAXUW X1, X0, X0
	ADDQ    $8, AX
	CMPQ    AX, CX
	JLT     next

	// The only instruction that looks across a vector finds the least.
	VPCMPEQW    X1, X1, X1
	VPXOR       X1, X0, X0
	VPHMINPOSUW X0, X0
	VMOVD       X0, AX
	NOTL        AX
	MOVWQZX     AX, AX
	MOVQ        AX, ret+16(FP)
	RET

// func multiplyVectors(dst, a, b *float32, n int)
TEXT ·multiplyVectors(SB), NOSPLIT, $0-32
	MOVQ dst+0(FP), DI
	MOVQ a+8(FP), SI
	MOVQ b+16(FP), DX
	MOVQ n+24(FP), CX
	XORQ AX, AX

next:
	VMOVUPS (SI)(AX*4), Y0
	VMULPS  (DX)(AX*4), Y0, Y0
	VMOVUPS Y0, (DI)(AX*4)
	ADDQ    $8, AX
	CMPQ    AX, CX
	JLT     next
	VZEROUPPER
	RET

// func addProductsVectors(dst, a, b *float32, n int)
TEXT ·addProductsVectors(SB), NOSPLIT, $0-32
	MOVQ dst+0(FP), DI
	MOVQ a+8(FP), SI
	MOVQ b+16(FP), DX
	MOVQ n+24(FP), CX
	XORQ AX, AX

next:
	VMOVUPS     (DI)(AX*4), Y0
	VMOVUPS     (SI)(AX*4), Y1
	VFMADD231PS (DX)(AX*4), Y1, Y0
	VMOVUPS     Y0, (DI)(AX*4)
	ADDQ        $8, AX
	CMPQ        AX, CX
	JLT         next
	VZEROUPPER
	RET

// func addScaledVectors(dst, x *float32, scale float32, n int)
TEXT ·addScaledVectors(SB), NOSPLIT, $0-32
	MOVQ         dst+0(FP), DI
	MOVQ         x+8(FP), SI
	VBROADCASTSS scale+16(FP), Y1
	MOVQ         n+24(FP), CX
	XORQ         AX, AX

next:
	VMOVUPS     (DI)(AX*4), Y0
	VFMADD231PS (SI)(AX*4), Y1, Y0
	VMOVUPS     Y0, (DI)(AX*4)
	ADDQ        $8, AX
	CMPQ        AX, CX
	JLT         next
	VZEROUPPER
	RET

// func distanceVectors(a, b *float32, n int) float32
TEXT ·distanceVectors(SB), NOSPLIT, $0-28
	MOVQ   a+0(FP), SI
	MOVQ   b+8(FP), DX
	MOVQ   n+16(FP), CX
	XORQ   AX, AX
	VXORPS Y0, Y0, Y0

next:
	VMOVUPS      (SI)(AX*4), Y1
	VSUBPS       (DX)(AX*4), Y1, Y1
	VFMADD231PS  Y1, Y1, Y0
	ADDQ         $8, AX
	CMPQ         AX, CX
	JLT          next
	VEXTRACTF128 $1, Y0, X1
	VADDPS       X1, X0, X0
	VHADDPS      X0, X0, X0
	VHADDPS      X0, X0, X0
	VMOVSS       X0, ret+24(FP)
	VZEROUPPER
	RET

// Four rows at a time, so count is a multiple of 4.

// func dotsVectors(out *float32, count int, x *float32, n int, rows *float32, stride int)
TEXT ·dotsVectors(SB), NOSPLIT, $0-48
	MOVQ out+0(FP), DI
	MOVQ count+8(FP), BX
	MOVQ x+16(FP), SI
	MOVQ n+24(FP), CX
	MOVQ rows+32(FP), R8
	MOVQ stride+40(FP), DX

rows:
	LEAQ   (R8)(DX*4), R9
	LEAQ   (R9)(DX*4), R10
	LEAQ   (R10)(DX*4), R11
	VXORPS Y0, Y0, Y0
	VXORPS Y1, Y1, Y1
	VXORPS Y2, Y2, Y2
	VXORPS Y3, Y3, Y3
	XORQ   AX, AX

next:
	VMOVUPS      (SI)(AX*4), Y4
	VFMADD231PS  (R8)(AX*4), Y4, Y0
	VFMADD231PS  (R9)(AX*4), Y4, Y1
	VFMADD231PS  (R10)(AX*4), Y4, Y2
	VFMADD231PS  (R11)(AX*4), Y4, Y3
	ADDQ         $8, AX
	CMPQ         AX, CX
	JLT          next
	VHADDPS      Y1, Y0, Y0
	VHADDPS      Y3, Y2, Y2
	VHADDPS      Y2, Y0, Y0
	VEXTRACTF128 $1, Y0, X1
	VADDPS       X1, X0, X0
	VMOVUPS      X0, (DI)
	ADDQ         $16, DI
	LEAQ         (R11)(DX*4), R8
	SUBQ         $4, BX
	JGT          rows
	VZEROUPPER
	RET

// Even inputs are summed in Y0-Y3 and odd ones in Y4-Y7, so that eight multiply-adds are in flight.

// func denseVectors(out *[32]float32, x *float32, pairs int, weights *float32, floor float32)
TEXT ·denseVectors(SB), NOSPLIT, $0-36
	MOVQ    out+0(FP), DI
	MOVQ    x+8(FP), SI
	MOVQ    pairs+16(FP), CX
	MOVQ    weights+24(FP), DX
	VMOVUPS (DX), Y0
	VMOVUPS 32(DX), Y1
	VMOVUPS 64(DX), Y2
	VMOVUPS 96(DX), Y3
	VXORPS  Y4, Y4, Y4
	VXORPS  Y5, Y5, Y5
	VXORPS  Y6, Y6, Y6
	VXORPS  Y7, Y7, Y7

pair:
	VBROADCASTSS (SI), Y8
	VBROADCASTSS 4(SI), Y9
	VFMADD231PS  128(DX), Y8, Y0
	VFMADD231PS  160(DX), Y8, Y1
	VFMADD231PS  192(DX), Y8, Y2
	VFMADD231PS  224(DX), Y8, Y3
	VFMADD231PS  256(DX), Y9, Y4
	VFMADD231PS  288(DX), Y9, Y5
	VFMADD231PS  320(DX), Y9, Y6
	VFMADD231PS  352(DX), Y9, Y7
	ADDQ         $8, SI
	ADDQ         $256, DX
	DECQ         CX
	JNZ          pair

	VBROADCASTSS floor+32(FP), Y8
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
