#include "textflag.h"

// func next(n *int32) int32
TEXT ·next(SB), NOSPLIT, $0-12
	MOVQ n+0(FP), BX
	MOVL $1, AX
	LOCK
	XADDL AX, (BX)
	INCL AX
	MOVL AX, ret+8(FP)
	RET
