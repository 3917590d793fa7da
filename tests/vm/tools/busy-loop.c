// SPDX-License-Identifier: GPL-2.0
/*
 * Takes all the processor time that it is given. The virtual clock charges for each no-op, but QEMU
 * translates them to nothing, so the host has little to do.
 */
int main(void)
{
	for (;;)
		__asm__ volatile(".rept 500\nnop\n.endr");
}
