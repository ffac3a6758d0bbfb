using Certify.Engine.Attacks;
using Certify.Engine.Data;
using Certify.Engine.Training;
using Certify.Engine.Training.Data;
using static TorchSharp.torch;

namespace Certify.Methods.Gaussian.Training;

/// <summary>
/// The batches of SmoothAdv and ADRE: each input is attacked through its noisy copies, and then trained on under that same noise.
/// The attack maximises −log Ĝ_y + λ log max_{c≠y} Ĝ_c (Feng et al., 2020, equation 12), which at λ = 0 is that of Salman et al. (2019).
/// </summary>
/// <param name="Radius">In ℓ2; 0 for no attack.</param>
internal sealed record SmoothedAdversary(double Sigma, int Draws, double Radius, int Steps, double Lambda)
{
    /// <summary>Each input's <see cref="Draws"/> noisy copies, in a row.</summary>
    public Batch Copies(Batch batch, TrainingStep at)
    {
        var copies = batch.Repeat(Draws);
        var noise = randn_like(copies.Inputs).mul_(Sigma);
        var inputs = Radius > 0 ? at.Model.Evaluating(() => Attack(at.Model.Forward, batch, noise, at.Data.Kind)) : batch.Inputs;
        return copies with { Inputs = inputs.repeat_interleave(Draws, 0) + noise };
    }

    public Tensor Attack(Func<Tensor, Tensor> model, Batch batch, Tensor noise, InputKind kind = InputKind.Pixels) =>
        new Pgd(Norm.L2, Steps) { Clip = kind == InputKind.Pixels }.Ascend(batch.Inputs, Radius, moved =>
        {
            var scores = SoftSmoothing.LogScores(model(moved.repeat_interleave(Draws, 0) + noise), Draws);
            return (Lambda * SoftSmoothing.OfRival(scores, batch.Targets)) - SoftSmoothing.OfLabel(scores, batch.Targets);
        });
}
