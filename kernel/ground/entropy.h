/*
 * Random bytes, from ChaCha20 keyed with the timing of boot and of interrupts. That is little to
 * go on in a virtual machine: do not make real keys here.
 */
#pragma once

#include "lib/util.h"

/* Stirs in the time. */
void entropy_stir(void);
void entropy_fill(void *buffer, size_t size);
