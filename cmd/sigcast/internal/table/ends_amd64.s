//go:build !purego

#include "textflag.h"

// MARK sets bits to one for each of 32 bytes that is in Y0 or in Y1.
#define MARK(offset, bits) \
	VPCMPEQB  offset(SI), Y0, Y2; \
	VPCMPEQB  offset(SI), Y1, Y3; \
	VPOR      Y2, Y3, Y2;         \
	VPMOVMSKB Y2, bits

// PLACE writes DX plus the number of the lowest bit of AX, and clears that bit.
#define PLACE(offset) \
	TZCNTQ AX, BX;         \
	BLSRQ  AX, AX;         \
	ADDL   DX, BX;         \
	MOVL   BX, offset(R9)

// func findEndsAVX2(dst []int32, text []byte, sep byte, base int32) int
TEXT ·findEndsAVX2(SB), NOSPLIT, $0-64
	MOVQ         dst_base+0(FP), DI
	MOVQ         text_base+24(FP), SI
	MOVQ         text_len+32(FP), CX
	MOVBLZX      sep+48(FP), AX
	VMOVD        AX, X0
	VPBROADCASTB X0, Y0
	MOVL         $'\n', AX
	VMOVD        AX, X1
	VPBROADCASTB X1, Y1
	MOVL         base+52(FP), DX
	INCL         DX              // the place after the stride's first byte
	XORL         R8, R8          // how many have been found
	SHRQ         $6, CX
	JZ           done

stride:
	MARK(0, AX)
	MARK(32, BX)
	SHLQ    $32, BX
	ORQ     BX, AX
	LEAQ    (DI)(R8*4), R9
	POPCNTQ AX, BX
	ADDQ    BX, R8

	// Eight at a time, wanted or not, so that the lengths of cells cost no mispredicted branch.
eight:
	PLACE(0)
	PLACE(4)
	PLACE(8)
	PLACE(12)
	PLACE(16)
	PLACE(20)
	PLACE(24)
	PLACE(28)
	ADDQ  $32, R9
	TESTQ AX, AX
	JNZ   eight

	ADDQ $64, SI
	ADDL $64, DX
	DECQ CX
	JNZ  stride

done:
	VZEROUPPER
	MOVQ R8, ret+56(FP)
	RET
