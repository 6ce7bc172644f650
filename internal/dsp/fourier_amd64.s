//go:build !purego

#include "textflag.h"

// The first halves of the input's planes are at R10 and R11, and the second halves at R12 and R13.
#define HALVES \
	LEAQ (R10)(CX*4), R12; \
	LEAQ (R11)(CX*4), R13; \
	XORQ AX, AX

// The eight butterflies from index AX, with their turns in Y8 and Y9. Sums go to Y0 and Y1, and
// turned differences to Y2 and Y3.
#define BUTTERFLIES \
	VMOVUPS      (R10)(AX*4), Y0; \
	VMOVUPS      (R11)(AX*4), Y1; \
	VMOVUPS      (R12)(AX*4), Y2; \
	VMOVUPS      (R13)(AX*4), Y3; \
	VSUBPS       Y2, Y0, Y4;      \
	VSUBPS       Y3, Y1, Y5;      \
	VADDPS       Y2, Y0, Y0;      \
	VADDPS       Y3, Y1, Y1;      \
	VMULPS       Y8, Y4, Y2;      \
	VMULPS       Y9, Y4, Y3;      \
	VFNMADD231PS Y9, Y5, Y2;      \
	VFMADD231PS  Y8, Y5, Y3

// Stores one plane's sums and differences, in the order that Y10 gives.
#define WEAVE(sums, differences, plane) \
	VPERM2F128 $0x20, differences, sums, Y4; \
	VPERM2F128 $0x31, differences, sums, Y5; \
	VPERMPS    Y4, Y10, Y4;                  \
	VPERMPS    Y5, Y10, Y5;                  \
	VMOVUPS    Y4, (plane)(AX*8);            \
	VMOVUPS    Y5, 32(plane)(AX*8)

// func narrowPassVectors(toRe, toIm, fromRe, fromIm, turnRe, turnIm *float32, half int, weave *[8]uint32)
TEXT ·narrowPassVectors(SB), NOSPLIT, $0-64
	MOVQ    toRe+0(FP), R8
	MOVQ    toIm+8(FP), R9
	MOVQ    fromRe+16(FP), R10
	MOVQ    fromIm+24(FP), R11
	MOVQ    turnRe+32(FP), SI
	MOVQ    turnIm+40(FP), DI
	MOVQ    half+48(FP), CX
	MOVQ    weave+56(FP), DX
	VMOVUPS (DX), Y10
	HALVES

next:
	VMOVUPS (SI)(AX*4), Y8
	VMOVUPS (DI)(AX*4), Y9
	BUTTERFLIES
	WEAVE(Y0, Y2, R8)
	WEAVE(Y1, Y3, R9)
	ADDQ    $8, AX
	CMPQ    AX, CX
	JLT     next
	VZEROUPPER
	RET

// func widePassVectors(toRe, toIm, fromRe, fromIm, turnRe, turnIm *float32, half, group int)
TEXT ·widePassVectors(SB), NOSPLIT, $0-64
	MOVQ toRe+0(FP), R8
	MOVQ toIm+8(FP), R9
	MOVQ fromRe+16(FP), R10
	MOVQ fromIm+24(FP), R11
	MOVQ turnRe+32(FP), SI
	MOVQ turnIm+40(FP), DI
	MOVQ half+48(FP), CX
	MOVQ group+56(FP), DX
	HALVES

group:
	VBROADCASTSS (SI)(AX*4), Y8
	VBROADCASTSS (DI)(AX*4), Y9
	LEAQ         (AX)(DX*1), BX

next:
	BUTTERFLIES
	VMOVUPS Y0, (R8)
	VMOVUPS Y1, (R9)
	VMOVUPS Y2, (R8)(DX*4)
	VMOVUPS Y3, (R9)(DX*4)
	ADDQ    $32, R8
	ADDQ    $32, R9
	ADDQ    $8, AX
	CMPQ    AX, BX
	JLT     next
	LEAQ    (R8)(DX*4), R8
	LEAQ    (R9)(DX*4), R9
	CMPQ    AX, CX
	JLT     group
	VZEROUPPER
	RET
