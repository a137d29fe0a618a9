/* For programs that know the header by this name. */
#include "user/lib/options.h"
