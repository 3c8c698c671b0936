// The boundary between ordinary code and the loops that are compiled once per instruction set.
//
// An inline function used on both sides could be kept by the linker in its AVX-512 form, and then crash an older
// processor. So only plain data crosses here, and the loops include nothing from the standard library.
#pragma once

#include <stdint.h> // NOLINT(modernize-deprecated-headers)

namespace RBSOG::Simd {

/// The widest vector, in floats. Arrays that the loops read are padded by this much, and aligned to it.
constexpr int MaxWidth = 16;

// ---- Pairs inside the cutoff. PairList.h explains the layout.

constexpr int ClusterSize = 4;
/// The x of a slot with no atom: out of everyone's range.
constexpr float Nowhere = -1e4F;

struct alignas(64) Cluster {
    float x[ClusterSize], y[ClusterSize], z[ClusterSize], q[ClusterSize];
};
struct alignas(16) ClusterTypes {
    int32_t type[ClusterSize];
};

/// A list entry is a cluster's index, under a byte that bounds its distance from below.
constexpr int DistanceShift = 24;
constexpr uint32_t IndexMask = (1U << DistanceShift) - 1;

/// byte = floor((distance - origin) * scale), held between 0 and 255.
struct DistanceCode {
    float origin, scale;
};

/// The clusters near one cluster: first those with excluded pairs, then the core, then the shell.
struct Row {
    /// Followed by MaxWidth entries of padding.
    uint32_t* entries;
    /// Bit 4 i + j: the pair counts. Bit 16 + 4 i + j: it is not excluded either.
    const uint32_t* masks;
    int numMasked, shellStart, size;
    /// How many of the cluster's atoms have Lennard-Jones. They come first.
    int numWithLJ;
};

struct Bounds {
    float low[3], high[3];
};

/// Columns to search, one to a lane.
struct alignas(64) NeighborColumns {
    float low[2][MaxWidth], high[2][MaxWidth], shiftZ[MaxWidth];
    /// Where the source column's bins start, how far the clusters are from the source's, and their range.
    int32_t firstBin[MaxWidth], offset[MaxWidth], begin[MaxWidth], end[MaxWidth];
};

struct SearchJob {
    const NeighborColumns* columns;
    int numColumns;
    /// For each bin, the first cluster and the end.
    const int32_t* heightIndex;
    float binsPerLength, lastBin, range;
    uint32_t empty;
};

constexpr int FastForceDegree = 7, FastEnergyDegree = 10, PreciseDegree = 18;

enum Switch : uint8_t { NoSwitch, PotentialSwitch, ForceSwitch };

struct LennardJonesShape {
    Switch kind;
    float cutoff2, start, inverseWidth;
    /// Force switch: the two scales, cutoff^-3, and (start cutoff)^-3.
    float repulsionScale, attractionScale, inverseCutoff3, shift;
};

struct PairPotential {
    LennardJonesShape shape;
    bool precise;
    /// -F'/r in powers of r^2, or of r^2 - cutoff^2/2 if precise; F always in the latter.
    float force[PreciseDegree + 1], energy[PreciseDegree + 1];
    /// 12 a and 6 b, in rows that are a multiple of 32 long.
    const float *repulsion, *attraction;
    int numTypes, rowLength;
};

/// PairJob::active gets the entries of a row that are computed, and then the empty cluster. Their indices are shifted
/// into byte offsets, which spares the pair loop the arithmetic.
constexpr int ActiveShift = 4;
static_assert(sizeof(ClusterTypes) == 1 << ActiveShift);

struct PairJob {
    const PairPotential* potential;
    const Cluster* clusters;
    const ClusterTypes* types;
    const Row* rows;
    int begin, end;
    /// A cluster with no atoms, for padding.
    uint32_t empty;
    DistanceCode code;
    /// Whether to measure the shell's distances again first.
    bool remeasure;
    /// An entry is needed if its distance was at most (reach + moved[cluster]) * stretch.
    float reach, stretch;
    const float* moved;
    /// q is unused.
    Cluster* forces;
    /// Scratch: the longest row and its padding, and 8 rowLength floats.
    uint32_t* active;
    float* tables;
};

// ---- Modes.

struct Wave {
    int mx, my, mz;
    /// How many waves, from this one on, share mx and my.
    int leftInColumn;
    float m[3];
};

struct ModeJob {
    /// Fractional coordinates in [-1/2, 1/2], their rates times 2 pi (or null), and charges.
    const float *s[3], *rate[3], *q;
    /// A multiple of ModeBlock.
    int numAtoms;
    const Wave* waves;
    int numWaves, maxIndex[3];
    /// Scratch: 2 ModeBlock floats for each index from -maxIndex to maxIndex, on each axis.
    float* tables;
};
constexpr int ModeBlock = 4 * MaxWidth;

// ---- The mesh.

/// The loops are compiled for each of these. To add an order up to the maximum, list it here.
constexpr int SplineOrders[] = {4, 6, 8};
constexpr int MaxSplineOrder = 8;

/// The mesh leaves a Gaussian out where x = decay k^2 passes this. Its share of the bare Coulomb kernel is about
/// x exp(-x), and of that kernel's slope x^2 exp(-x), which is 9e-9 here: below the 6e-8 of single precision.
constexpr float LastExponent = 25;

/// An atom in grid units: the first point of its stencil, and how far past that it is.
struct MeshAtom {
    int atom, offset;
    float fraction[3], q;
};

struct SlabJob {
    int order;
    float spline[MaxSplineOrder][MaxSplineOrder];
    int planeStride, rowStride;
};

struct FourierJob {
    int size[3];
    const float *cos[3], *sin[3];
    /// The grid is [x][y][z], with z padded to this multiple of MaxWidth. The spectrum has size[0]/2 + 1 planes.
    int rowLength;
    float *grid, *spectrumRe, *spectrumIm;
    /// Signed frequency and sharpening of each grid index, padded with zeros.
    const float *frequency[3], *sharpening[3];
    /// k = mx reciprocal[0] + my reciprocal[1] + mz reciprocal[2].
    float reciprocal[3][3];
    /// c = sum amplitude exp(-decay k^2).
    const float *amplitude, *decay;
    int numTerms;
};

// ---- Listed terms.

/// The parameters are (k, length), (k, angle), (k, cos phase, sin phase, periodicity), or (qq, 12 a, 6 b).
struct alignas(64) TermBlock {
    int32_t atoms[4][MaxWidth];
    float parameters[4][MaxWidth];
};

enum TermKind : uint8_t { Bond, Angle, Torsion, Pair };

struct TermJob {
    TermKind kind;
    /// Pairs only.
    LennardJonesShape shape;
    /// Null, or the box vectors if pairs use the nearest image.
    const double* box;
    const double* positions;
    /// Four floats for each atom from firstAtom on.
    float* forces;
    int firstAtom;
};

// ---- The Langevin update.

constexpr int GroupsPerBlock = MaxWidth / 2;

/// Constraint groups of one shape, one to a lane. Spare lanes repeat the last.
struct alignas(64) GroupBlock {
    double inverseMasses[4][GroupsPerBlock], lengths2[3][GroupsPerBlock];
    int32_t atoms[4][GroupsPerBlock];
    int size;
    bool isTriangle;
};

struct UpdateJob {
    /// The noise's variance is noiseEnergy/mass.
    double timeStep, damping, noiseEnergy;
    const double *positions, *forces;
    double *velocities, *next;
};

/// The virial's order is xx, yy, zz, xy, xz, yz.
struct Sums {
    double energy, virial[6];
};

struct Routines {
    const char* name;

    /// Lists, in ascending order from `cluster` on, those that may be in range of its bounds. Returns their number.
    int (*findCandidates)(const SearchJob& job, const Bounds& own, int cluster, uint32_t* candidates);
    /// Writes the least squared distance between cluster `i` and each entry.
    void (*measure)(const Cluster* clusters, int i, const uint32_t* entries, int count, float* distances2);
    /// Sorts measured entries into the core and the shell, dropping those beyond `range`. Returns their number.
    int (*classify)(const uint32_t* entries, const float* distances2, int count, DistanceCode code, float range,
                    uint32_t* out, int* coreSize);
    double (*pairs)(const PairJob& job, bool energy);

    /// Adds rho and J of each wave to four groups of four floats: Re rho, Im rho, Re J, Im J. Each wave has MaxWidth.
    void (*amplitudes)(const ModeJob& job, float* sums);
    /// gradient = q sum_waves m Im(weight exp(2 pi i m.s)), with two floats to a weight.
    void (*modeForces)(const ModeJob& job, const float* weights, float* const gradient[3]);

    void (*spread)(const SlabJob& job, const MeshAtom* atoms, int count, float* slab);
    /// Writes a quad for each atom, with q times the potential's gradient in grid units, and padding after the last.
    void (*interpolate)(const SlabJob& job, const MeshAtom* atoms, int count, const float* slab, float* gradients);
    /// Transforms the lines along x at one y, from grid to spectrum or back.
    void (*transformLines)(const FourierJob& job, int y, bool forward, float* scratch);
    /// Transforms one plane of the spectrum, multiplies it by c, and if `back` undoes the transform.
    void (*convolvePlane)(const FourierJob& job, int x, bool back, float* scratch, Sums& sums);

    void (*terms)(const TermJob& job, const TermBlock* blocks, int count, bool wantSums, Sums& sums);

    /// `key` starts a stream of random numbers.
    void (*update)(const UpdateJob& job, const GroupBlock* blocks, int count, uint64_t key);
};

/// On aarch64, the portable build is NEON.
extern const Routines portable, avx2, avx512;

/// Throws, for a job that no loop was compiled for. It is defined on the ordinary side.
[[noreturn]] void unsupported(const char* what, int value);

} // namespace RBSOG::Simd
