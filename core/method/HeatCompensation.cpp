#include "HeatCompensation.h"

namespace RBSOG {

double HeatCompensation::steer(Heat& heat) const {
    constexpr double SteeringTime = 1; // ps
    // The gain settles near 1. The limit matters only where the batch has too little noise to steer with.
    constexpr double MaxLogGain = 1.5;
    const double error = heat.netWork / (numAtoms * kT);
    heat.integral = std::clamp(heat.integral + error * timeStep / SteeringTime, -MaxLogGain, MaxLogGain);
    return std::exp(std::clamp(heat.integral + 2 * error, -MaxLogGain, MaxLogGain));
}

void HeatCompensation::apply(double gain, const std::vector<Amplitude>& amplitudes, Batch& batch) const {
    double currentOverK2 = 0; // <|J|^2>/k^2 is one number for the whole system
    for (size_t i = 0; i < batch.size(); i++)
        currentOverK2 += std::norm(amplitudes[i].current) / dot(batch[i].k, batch[i].k);
    currentOverK2 /= static_cast<double>(batch.size());
    const double rate = timeStep / kT;
    for (size_t i = 0; i < batch.size(); i++) {
        Mode& mode = batch[i];
        const double kick2 =
            2 * std::pow(rate * mode.c, 2) * std::norm(amplitudes[i].rho) * currentOverK2 * dot(mode.k, mode.k);
        const double g = gain * mode.noise;
        mode.c *= (1 - g * rate * power(mode, amplitudes[i]) / 2) / (1 + g * kick2 / 4);
    }
}

} // namespace RBSOG
