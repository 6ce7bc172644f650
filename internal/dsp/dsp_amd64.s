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
