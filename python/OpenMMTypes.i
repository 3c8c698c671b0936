// As much of OpenMM as rbsog.i has to know. The wrappers share SWIG's table of types with OpenMM's own.
namespace OpenMM {
class Context {};
class Vec3 {};
class Force {
public:
    virtual ~Force();
};
}
