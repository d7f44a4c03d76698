#include "pool.h"

#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stddef.h>

enum { MAX_HELPERS = 63, STACK_BYTES = 512 * 1024, POLLS = 400 };

typedef struct Task {
    void (*work)(void *);
    void *argument;
    int wanted, running; /* helpers */
    struct Task *next;
} Task;

static struct Pool {
    pthread_mutex_t lock;
    pthread_cond_t posted, finished;
    Task *tasks;
    int helpers;
} pool;

static pthread_once_t prepared = PTHREAD_ONCE_INIT;

/* A forked child has none of the threads, and may have caught the lock while it was held. */
static void reset(void) {
    pool = (struct Pool){PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER,
                         PTHREAD_COND_INITIALIZER, NULL, 0};
}

static void prepare(void) {
    reset();
    pthread_atfork(NULL, NULL, reset);
}

static void *help(void *unused) {
    pthread_mutex_lock(&pool.lock);
    for (;;) {
        Task *task = pool.tasks;
        while (task && task->wanted == 0)
            task = task->next;
        if (!task) {
            pthread_cond_wait(&pool.posted, &pool.lock);
            continue;
        }
        task->wanted--, task->running++;
        pthread_mutex_unlock(&pool.lock);
        task->work(task->argument);
        pthread_mutex_lock(&pool.lock);
        task->wanted = 0;
        if (--task->running == 0)
            pthread_cond_broadcast(&pool.finished);
    }
    return unused;
}

/* Helpers block signals, which belong to the program's own threads. If the system has no thread
 * to give, the job goes ahead with fewer. */
static void grow(int helpers) {
    pthread_attr_t attributes;
    if (pthread_attr_init(&attributes) != 0)
        return;
    pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);
    pthread_attr_setstacksize(&attributes, STACK_BYTES);
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    for (pthread_t thread; pool.helpers < helpers; pool.helpers++)
        if (pthread_create(&thread, &attributes, help, NULL) != 0)
            break;
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    pthread_attr_destroy(&attributes);
}

void run_together(void (*work)(void *), void *argument, int threads) {
    if (threads <= 1) {
        work(argument);
        return;
    }
    pthread_once(&prepared, prepare);
    Task task = {work, argument, threads > MAX_HELPERS ? MAX_HELPERS : threads - 1, 0, NULL};
    pthread_mutex_lock(&pool.lock);
    if (pool.helpers < task.wanted)
        grow(task.wanted);
    task.next = pool.tasks;
    pool.tasks = &task;
    pthread_cond_broadcast(&pool.posted);
    pthread_mutex_unlock(&pool.lock);

    work(argument);

    pthread_mutex_lock(&pool.lock);
    Task **link = &pool.tasks;
    while (*link != &task)
        link = &(*link)->next;
    *link = task.next;
    /* A helper is at most a tile behind, which is less than it takes to wake a sleeping core. */
    for (int poll = 0; task.running > 0 && poll < POLLS; poll++) {
        pthread_mutex_unlock(&pool.lock);
        sched_yield();
        pthread_mutex_lock(&pool.lock);
    }
    while (task.running > 0)
        pthread_cond_wait(&pool.finished, &pool.lock);
    pthread_mutex_unlock(&pool.lock);
}
