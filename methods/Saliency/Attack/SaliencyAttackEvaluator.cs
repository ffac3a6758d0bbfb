using Certify.Core.Contract;
using Certify.Core.Results;
using Certify.Engine;
using Certify.Engine.Models;
using Certify.Engine.Noise;
using Certify.Methods.Saliency.Maps;
using Certify.Methods.Shared.Attacks;
using Certify.Methods.Shared.Attacks.Radii;
using Certify.Methods.Shared.Inspection;
using static TorchSharp.torch;

namespace Certify.Methods.Saliency.Attack;

/// <summary>
/// One distance: a search on the smoothed map and one on the plain gradient, each judged by the certified model on fresh noise.
/// </summary>
internal sealed class SaliencyAttackEvaluator(
    AttackSettings<SaliencyOptions, SaliencyAttackOptions> point, ClassifierFacts facts, int batch, IWorkspace workspace)
    : AttemptEvaluator<int, SaliencyClaim, SaliencyAttempt>(
        point, point.Results<SaliencyClaim>(workspace), point.Attack.Twin is null ? null : point.OpenGuide(facts.Shape, workspace),
        LabelledData.Classes(point.Data, workspace), facts, batch, workspace, gradients: true)
{
    private readonly SaliencyOptions _method = point.Method;
    private readonly SaliencyAttackOptions _attack = point.Attack;
    private long _passes;

    private IDifferentiableModel Certified => (IDifferentiableModel)Model;

    protected override string? Objection(SaliencyClaim claim) =>
        claim.Explained < 0 || claim.Explained >= Facts.Classes || claim.K < 1 || claim.K > Facts.Shape.Length
        || !float.IsFinite((float)claim.Radius) || claim.Radius <= 0 || claim.Sums is null
            ? $"The row claims the top {claim.K} of class {claim.Explained} at radius {claim.Radius}, which no run gives."
            : null;

    protected override SaliencyAttempt Attempt(AttemptOn<SaliencyClaim> on)
    {
        var (claim, position, number, search, confirmation) = on;
        var (input, multiple, n) = (Read(position), _attack.Reaches[number], _attack.N ?? _method.N);
        double[] PlainMap(Sample at) => Smoothing(0).Sums(at, claim.Explained, [MapTransform.Plain], confirmation, 0, 1);

        _passes = n + 2L;
        var top = new TopSet(SumsFile.Read(claim.Sums, _method.N, Facts.Shape, new FolderArtifacts(Results.Folder).Of(0)), claim.K);
        var found = Search(input, claim.Explained, multiple * claim.Radius, top, smoothed: true, search);
        var sums = Smoothing(_method.Sigma).Sums(found, claim.Explained, [_method.Map], confirmation, 0, n);
        var largest = top.LargestOverlap(sums, new MapBounds(sums.Length, n, FlipTest.Alpha, _method.Map.IsBinary));

        var plainTop = new TopSet(PlainMap(input), claim.K);
        var plain = PlainMap(Search(input, claim.Explained, multiple * claim.Radius, plainTop, smoothed: false, search));
        return new SaliencyAttempt(multiple, found.DistanceTo(input), top.Overlap(sums), largest, plainTop.Overlap(plain), _passes);
    }

    private SmoothGrad Smoothing(double sigma) => new(Certified, sigma, Batch, Workspace);

    private Func<Tensor, Tensor> Counted(IDifferentiableModel model) => inputs =>
    {
        Workspace.Cancellation.ThrowIfCancellationRequested();
        _passes += inputs.shape[0];
        return model.Forward(inputs);
    };

    private Sample Search(Sample input, int explained, double radius, TopSet top, bool smoothed, NoiseKey key)
    {
        using var scope = NewDisposeScope();
        var (transform, sigma, draws) = smoothed
            ? (_method.Map, _method.Sigma, _attack.Draws)
            : (MapTransform.Top(top.Count, input.Values.Length), 0, 1);
        var (origin, zero) = (Smoothing(0).Copies(input, key, 0, 1), input with { Values = new float[input.Values.Length] });
        var mask =
            tensor([.. Enumerable.Range(0, input.Values.Length).Select(element => top.Contains(element) ? 1f : 0)], device: origin.device);
        var (classes, guide) = (tensor((long)explained, device: origin.device), Counted(Guide ?? Certified));
        IEnumerable<Tensor> Saliency(Tensor variable, int round)
        {
            for (var first = 0; first < draws; first += Batch)
            {
                var copies = variable + Smoothing(sigma).Copies(zero, key, ((long)round * draws) + first, Math.Min(Batch, draws - first));
                yield return (transform.Soft(ScoreGradient.Of(guide, copies, classes, differentiable: true).Gradients) * mask).sum()
                    .reshape(1);
            }
        }

        // The starting directions take the samples after those of the last round.
        var next = (((long)_attack.Restarts * _attack.Steps) + 1) * draws;
        var search = new TopKSearch(Counted(Certified), _attack.Steps, _attack.Restarts, _ => Smoothing(1).Copies(zero, key, next++, 1))
        {
            Clip = Facts.HasPixels,
        };
        return input with { Values = [.. search.Descend(origin, radius, Saliency).cpu().data<float>()] };
    }
}
