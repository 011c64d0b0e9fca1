/* homogml: learn the coarse PDE of a fine-scale model from a few small patches. docs/c-api.md gives the rules that
 * every call follows, and docs/reference/options.md the keys of each `options` string. */
#ifndef HOMOGML_H
#define HOMOGML_H

#include "homogml/cell.h"
#include "homogml/dataset.h"
#include "homogml/engine.h"
#include "homogml/grid.h"
#include "homogml/library.h"
#include "homogml/micro.h"
#include "homogml/operator.h"
#include "homogml/status.h"
#include "homogml/system.h"
#include "homogml/team.h"

#endif
