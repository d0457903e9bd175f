/* From a caller's options to the shape in a header, and back. */
#ifndef KFIFO_SHAPE_H
#define KFIFO_SHAPE_H

#include "layout.h"

/* Fills in all but `format_length`. With no capacity, takes what fits into `room` data bytes. */
kfifo_status kfifo_shape_make(const struct kfifo_options *options, uint64_t room,
                              struct kfifo_shape *shape);
struct kfifo_options kfifo_shape_options(const struct kfifo_shape *shape);
/* Where the pool's blocks start in the data area. */
uint64_t kfifo_shape_blocks_offset(const struct kfifo_shape *shape);
uint64_t kfifo_shape_data_bytes(const struct kfifo_shape *shape);

#endif
