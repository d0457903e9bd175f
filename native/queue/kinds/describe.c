/* Which kind a set of options means. */
#include "kinds.h"

const struct kfifo_description *kfifo_describe(const struct kfifo_options *options) {
  bool drops = options->overflow != KFIFO_REJECT;
  const struct kfifo_description *const kinds[] = {
      [KFIFO_ELEMENTS] = drops ? &kfifo_dropping_element_ring : &kfifo_element_ring,
      [KFIFO_RECORDS] = drops ? &kfifo_dropping_record_ring : &kfifo_record_ring,
      [KFIFO_SLOTS] = &kfifo_slot_queue,
      [KFIFO_BLOCKS] = &kfifo_block_pool,
      [KFIFO_LINKED] = &kfifo_linked_list,
      [KFIFO_BROADCAST] = drops ? &kfifo_lapping_broadcast_ring : &kfifo_broadcast_ring,
      [KFIFO_LEASED_SLOTS] = &kfifo_lease_queue};
  return (unsigned)options->kind < sizeof kinds / sizeof *kinds ? kinds[options->kind] : NULL;
}
