#include "util/loop.h"
