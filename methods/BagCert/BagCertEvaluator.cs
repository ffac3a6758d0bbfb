using Certify.Core.Contract;
using Certify.Engine;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.Inspection.Blocks;
using Certify.Methods.Shared.Patches;

namespace Certify.Methods.BagCert;

/// <summary>One forward pass an image answers every point, and gives the certified patches of every shape.</summary>
internal sealed class BagCertEvaluator : BlockEvaluator<MapReading>
{
    private readonly CellScore _kind;
    private readonly PatchQuestion[] _questions;
    private readonly ScoreMap _scores;
    private readonly BagCertConditions _conditions;

    public BagCertEvaluator(Sampling<Settings<BagCertOptions>, BagCertFacts> sampling, IWorkspace workspace)
        : base(sampling.Shared, sampling.Shared.Data, sampling.Facts, sampling.Inspection.Batch, sampling.Facts.Block, workspace)
    {
        var facts = sampling.Facts;
        _kind = sampling.Shared.Method.Scores;
        _questions = [.. sampling.Points.Select(point => PatchQuestion.Of(point.Method, Extent.Of(facts.Shape)))];
        _scores = new ScoreMap(facts.Classes, facts.Cells);
        _conditions = new BagCertConditions(_scores, facts.Reach());
    }

    protected override MapReading[] Run(IReadOnlyList<(int Position, Sample Input)> inputs, int unit)
    {
        var output = Answer(inputs);
        return [.. inputs.Select((entry, row) => ReadMap(output[row], Data.Label(entry.Position)))];
    }

    private MapReading ReadMap(ReadOnlySpan<float> logits, int label)
    {
        _scores.Fill(logits, _kind);
        var top = _scores.Prediction;
        _conditions.Defend(label >= 0 ? label : top);
        var answers = Array.ConvertAll(_questions, question => new PatchAnswer(
            _conditions.Worst(question.Patch),
            question.BuildsMaps ? _conditions.WinsOnWorstCaseMaps(question.Patch, _scores.Sum) : null));
        return new MapReading(
            top, _conditions.CleanMargin, CertifiedShapes.Widths(Extent.Of(Facts.Shape), _conditions.MarginOutsideSuffices), answers);
    }
}
