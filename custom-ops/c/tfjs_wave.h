/* The wave engine of tfjs-wave, for C99 and C++ programs. Link with -ltfjswave. See docs/c-library.md.
 *
 * Units are SI. Axes are [z], [z, x] or [z, y, x], with z down and the last axis contiguous. Start every
 * structure from zeros: a member left zero takes its default, and later versions may add members.
 * Threads may call these functions at once, but may not share a tape. */
#ifndef TFJS_WAVE_H
#define TFJS_WAVE_H

#ifdef __cplusplus
extern "C" {
#endif
#pragma GCC visibility push(default)

typedef enum wave_status {
  WAVE_OK = 0,
  WAVE_INVALID_ARGUMENT,
  WAVE_INVALID_MODEL, /* no such material exists, or it is faster than max_velocity */
  WAVE_UNSTABLE,      /* dt is longer than wave_stable_step() */
  WAVE_BLOW_UP,       /* a field stopped being finite */
  WAVE_OUT_OF_MEMORY
} wave_status;

typedef enum wave_equation { WAVE_SCALAR = 1, WAVE_ACOUSTIC, WAVE_ELASTIC } wave_equation;

typedef struct wave_config {
  wave_equation equation;
  int dims;          /* 1, 2 or 3 */
  int shape[3];      /* cells along each of the first `dims` axes */
  double spacing[3]; /* metres, likewise */
  double dt;         /* seconds in a step; traces have a sample for every step */
  int steps;
  double frequency; /* Hz: the sources' peak, to which the absorbing boundary is tuned */

  /* The rest have defaults. */
  int accuracy;        /* the spatial order, 4 */
  double max_velocity; /* the model's; it sets the boundary and is not differentiated, so fix it to invert */
  const int* widths;   /* 20 cells of CPML on each side: {axis 0 low, axis 0 high, axis 1 low, ...} */
  int free_surface;    /* nonzero for a stress-free top at z = 0, in place of its CPML */
  int horizontal_axis; /* nonzero for HTI in place of VTI */
  int threads;         /* 1 */
  int gradient_interval;    /* steps between the terms of a model gradient; 1, which is exact */
  int checkpoint_interval;  /* steps that a tape holds at once, the others being run again; all */
  int deepwave_conventions; /* nonzero for Deepwave's boundary and air, as conventions: 'deepwave' gives */
} wave_config;

/* Arrays of the config's shape, or NULL. Scalar takes vp; acoustic, vp and rho; elastic, vp, vs and rho, with
 * any of epsilon, delta, gamma (3D) and tilt (2D). */
typedef struct wave_model {
  const float *vp, *vs, *rho, *epsilon, *delta, *gamma, *tilt;
} wave_model;

/* A cell of a field's own grid. The field is "p"; or "vz", "vy" or "vx"; or in an elastic model a stress such
 * as "sxz" for a receiver, and a component of the moment tensor such as "mxz" for a source. */
typedef struct wave_point {
  const char* field;
  int cell[3]; /* along each of the first `dims` axes */
} wave_point;

typedef struct wave_shot {
  int source_count;
  const wave_point* sources;
  const float* amplitudes; /* [source, step] */
  int receiver_count;
  const wave_point* receivers;
} wave_shot;

/* The arrays to which gradients are added. Nothing is stored or computed for those that are NULL. */
typedef struct wave_gradient {
  float *vp, *vs, *rho, *epsilon, *delta, *gamma, *tilt;
  float* amplitudes;
} wave_gradient;

/* What a forward run keeps for its adjoint. */
typedef struct wave_tape wave_tape;

/* Sets *dt to the longest stable step. It ignores the config's dt, steps and frequency. */
wave_status wave_stable_step(const wave_config* config, const wave_model* model, double* dt);

/* Fills data, which is [receiver, step]. */
wave_status wave_forward(const wave_config* config, const wave_model* model, const wave_shot* shot,
                         float* data);

/* Fills data with the derivative of wave_forward along a perturbation, which has some of the model's
 * arrays. */
wave_status wave_born(const wave_config* config, const wave_model* model, const wave_model* perturbation,
                      const wave_shot* shot, float* data);

/* As wave_forward, and sets *tape, to NULL on failure. The gradient's arrays must last as long as the tape is
 * used. Everything else is copied. */
wave_status wave_record(const wave_config* config, const wave_model* model, const wave_shot* shot,
                        float* data, const wave_gradient* gradient, wave_tape** tape);

/* Given a loss's derivative in each sample of the data, adds its gradient to the arrays that wave_record was
 * given. It may be called many times on one tape. */
wave_status wave_adjoint(wave_tape* tape, const float* data_gradient);

/* Frees a tape, or does nothing with NULL. */
void wave_release(wave_tape* tape);

/* Large buffers are kept for the next call. This returns them to the system. */
void wave_trim_memory(void);

/* Why this thread's last call failed. The text lasts until its next call. */
const char* wave_message(void);

#pragma GCC visibility pop
#ifdef __cplusplus
}
#endif
#endif
