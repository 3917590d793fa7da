#include "driver/names.h"
