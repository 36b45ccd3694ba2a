/* 128-bit integers, which gcc and clang have on x86-64. */
#ifndef TC_BASE_WIDE_H
#define TC_BASE_WIDE_H

__extension__ typedef __int128 tc_i128;
__extension__ typedef unsigned __int128 tc_u128;

#endif
