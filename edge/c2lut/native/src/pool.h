/* Threads that outlive a frame. */
#ifndef C2LUT_POOL_H
#define C2LUT_POOL_H

/* Call `work` on this thread, and on as many of `threads - 1` others as join before it returns.
 * Any one call must be able to finish the job alone. Safe from many threads, and after a fork. */
void run_together(void (*work)(void *), void *argument, int threads);

#endif
