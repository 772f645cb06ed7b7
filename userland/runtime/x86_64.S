// The part of the runtime that depends on the processor.
#include <sys/syscall.h>

	.text

// The kernel starts a program here, with argc at the top of the stack and argv after it.
	.globl	_start
	.type	_start, @function
_start:
	.cfi_startproc
	.cfi_undefined rip
	mov	(%rsp), %edi
	lea	8(%rsp), %rsi
	call	main
	mov	%eax, %edi
	call	exit
	.cfi_endproc
	.size	_start, . - _start

// long system_call(long a, long b, long c, long d, long e, long f, long number)
	.globl	system_call
	.type	system_call, @function
system_call:
	.cfi_startproc
	mov	%rcx, %r10
	mov	8(%rsp), %rax
	syscall
	ret
	.cfi_endproc
	.size	system_call, . - system_call

// The child runs on this same stack and overwrites the return address, so that waits in a register.
	.globl	vfork
	.type	vfork, @function
vfork:
	pop	%rdx
	mov	$SYS_vfork, %eax
	syscall
	push	%rdx
	ret
	.size	vfork, . - vfork

	.section .note.GNU-stack, "", @progbits
