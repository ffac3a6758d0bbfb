using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Results;
using Certify.Engine;
using Certify.Engine.Models;
using Certify.Engine.Models.Segmentation;
using Certify.Methods.Shared.Attacks;
using static TorchSharp.torch;

namespace Certify.Methods.Shared.Segmentation.Attack;

/// <summary>An input with what the run claims of it.</summary>
/// <param name="Labels">The claimed classes.</param>
/// <param name="Certified">The same, with <see cref="MapFile.None"/> where nothing is claimed.</param>
internal sealed record AttackedMap(int Idx, Sample Input, MapClaim Claim, ushort[] Labels, ushort[] Certified);

/// <summary>Reads the maps under attack as they stand in the run's folder, and holds the model that guides the search.</summary>
internal abstract class MapAttackEvaluator<TOptions, TAttack>(
    MapAttackSettings<TOptions, TAttack> point, SegmentationFacts facts, IWorkspace workspace)
    : Evaluator<AttackEvidence<MapClaim, MapAttempt>, int, MapAttempt>
    where TAttack : AttackOptions, new()
{
    private readonly AttackedResults<MapClaim> _results = new(point.Target, point.Attack, workspace.Files);

    /// <summary>It gives N×classes×H×W logits; null where there are no gradients.</summary>
    protected IDifferentiableModel? Guide { get; } =
        Gradients.Open(point with { Model = point.Model! with { Layout = facts.Layout } }, point.Attack, point.Seen(facts), workspace)
            is { } model
            ? new DenseModel(model, point.Inference)
            : null;

    protected MapAttackSettings<TOptions, TAttack> Point => point;

    protected SegmentationFacts Facts => facts;

    protected IWorkspace Workspace => workspace;

    protected abstract SegmentationWorker Worker { get; }

    public override IReadOnlyList<Subject> Identify(int item) => [Worker.Data.Identify(_results.Position(item))];

    public override AttackEvidence<MapClaim, MapAttempt> Start(int item) => new(_results.Claim(item), []);

    public override MapAttempt Evaluate(int item, int unit)
    {
        var (position, claim) = (_results.Position(item), _results.Claim(item)!);
        var input = Worker.Read(position);
        var (labels, marks) = (Read(claim.Map, input), claim.CertifiedMap is null ? null : Read(claim.CertifiedMap, input));
        if (labels.Any(label => label >= facts.Classes && label != MapFile.None) || !float.IsFinite((float)(claim.Radius ?? 0)))
        {
            throw new ItemFailedException("The row claims what no run of this model gives.");
        }

        ushort[] certified = [.. labels.Select((label, pixel) => marks?[pixel] == 0 ? MapFile.None : label)];
        return Attempt(new AttackedMap(Worker.Data.Identify(position).Idx, input, claim, labels, certified), unit);
    }

    public override void Dispose() => Guide?.Dispose();

    protected abstract MapAttempt Attempt(AttackedMap map, int attempt);

    /// <summary>The claimed class's logit less each class's, and 1 where a class is claimed.</summary>
    protected static (Tensor Margins, Tensor Claimed) Margins(Tensor logits, ushort[] labels)
    {
        var classes = tensor(
            Array.ConvertAll(labels, label => (long)label), [1, 1, logits.shape[2], logits.shape[3]], device: logits.device);
        var claimed = classes.ne(MapFile.None);
        return (logits.gather(1, (classes * claimed).expand(logits.shape[0], -1, -1, -1)) - logits, claimed);
    }

    private ushort[] Read(string path, Sample input)
    {
        try
        {
            var labels = MapFile.DecodeLabels(new FolderArtifacts(_results.Folder).Read(path));
            return labels.Length == input.Shape.Pixels ? labels : throw new ItemFailedException($"{path} is not of its input's size.");
        }
        catch (InputException error)
        {
            throw new ItemFailedException(error.Message, error);
        }
    }

    /// <summary>
    /// The model at its first scale, without flips or windows. It only guides; the certified pipeline judges what is found.
    /// </summary>
    private sealed class DenseModel(IDifferentiableModel model, InferenceOptions inference) : IDifferentiableModel
    {
        public nn.Module Module => model.Module;

        public Tensor Forward(Tensor pixels)
        {
            var shape = new Shape((int)pixels.shape[1], (int)pixels.shape[2], (int)pixels.shape[3]);
            var scaled = DenseLogits.Resized(pixels, InferenceOptions.Scaled(shape, inference.Scales[0]), inference.AlignCorners);
            return DenseLogits.Of(model.Forward(scaled), pixels, inference.AlignCorners);
        }

        public Span<float> Input(int count, Shape shape) => model.Input(count, shape);

        public ModelOutput Run() => model.Run();

        public void Dispose() => model.Dispose();
    }
}
