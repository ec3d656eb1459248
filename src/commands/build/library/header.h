/* The APL workspace WORKSPACE, compiled by aplc. Its functions:
 *
 *   FUNCTIONS
 */
#ifndef APL_LIBRARY_WORKSPACE_H
#define APL_LIBRARY_WORKSPACE_H

#include <stddef.h>
#include <stdint.h>

/* All libraries with the same version share these types. */
#ifndef APL_INTERFACE_VERSION
#define APL_INTERFACE_VERSION 1

enum apl_type {
    APL_INT = 1,     /* int64_t; Booleans too */
    APL_FLOAT = 2,   /* double, which must be finite */
    APL_COMPLEX = 3, /* two doubles: the real part, then the imaginary */
    APL_CHAR = 4,    /* uint32_t, a Unicode code point */
    APL_NESTED = 5,  /* apl_array */
    APL_UTF8 = 6     /* only for arguments: a vector of text, whose shape counts bytes */
};

/* A scalar has rank 0, needs no shape, and has one item. */
typedef struct apl_array {
    uint32_t type;       /* an apl_type */
    uint32_t rank;
    const size_t *shape; /* `rank` lengths */
    const void *items;   /* in row-major order */
} apl_array;

/* It owns all that it points to, and may outlive its context. */
typedef struct apl_result {
    const apl_array *value; /* NULL after an error, or if the function gives no result */
    const char *error;      /* NULL, or the error's name, such as "DOMAIN ERROR" */
    const char *message;    /* NULL, or its whole report in UTF-8: name, cause, source line and calls */
} apl_result;

/* One running copy of a workspace, with variables of its own. */
typedef struct apl_context apl_context;

#elif APL_INTERFACE_VERSION != 1
#error "these APL libraries were built for different versions of the interface"
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* Makes a context, and runs the workspace's top-level lines and its latent expression in it.
 * Its arrays may take `max_memory` bytes; 0 is the machine's memory.
 * After an error, *context is NULL. The result has no value, and must be freed. */
apl_result *WORKSPACE_open(apl_context **context, size_t max_memory);

/* Calls the function with this name in UTF-8. `left` is NULL for a monadic call, and both arguments are NULL for
 * a niladic one. They are copied. The result is never NULL, and must be freed.
 * Any thread may call. Calls of one context take turns; separate contexts run at the same time. */
apl_result *WORKSPACE_call(apl_context *context, const char *name, const apl_array *left, const apl_array *right);

/* Frees a result of this library. It may be NULL. */
void WORKSPACE_free(apl_result *result);

/* Ends a context of this library, and gives back its memory. It may be NULL; no call may be in progress. */
void WORKSPACE_close(apl_context *context);

#ifdef __cplusplus
}
#endif

#endif
