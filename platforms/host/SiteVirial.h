// A strain moves the real atoms and the box. Virtual sites follow by their own rules, which need not be linear.
#pragma once

#include "HostArrays.h"

namespace RBSOG {

/// Passes the forces on sites on to their atoms, and returns what that adds to the atomic virial. As in OpenMM, a site
/// keeps its force too.
Matrix passOnSiteForces(OpenMM::ContextImpl& context, std::vector<OpenMM::Vec3>& forces);

} // namespace RBSOG
