using Certify.Core;
using Certify.Core.Contract;
using Certify.Engine;
using Certify.Methods.Classifiers;
using Certify.Methods.Patches;

namespace Certify.Methods.BagCert;

/// <summary>One forward pass an image answers every point, and gives the certified patches of every shape.</summary>
internal sealed class BagCertEvaluator : ClassifierEvaluator<BlockTally, int, BlockTally>
{
    private readonly int _block;
    private readonly CellScore _kind;
    private readonly PatchQuestion[] _questions;
    private readonly ScoreMap _scores;
    private readonly BagCertConditions _conditions;

    public BagCertEvaluator(Sampling<Settings<BagCertOptions>, BagCertFacts> sampling, IWorkspace workspace)
        : base(sampling.Shared, sampling.Shared.Data, sampling.Facts, sampling.Inspection.Batch, workspace)
    {
        var facts = sampling.Facts;
        (_block, _kind) = (facts.Block, sampling.Shared.Method.Scores);
        _questions = [.. sampling.Points.Select(point => PatchQuestion.Of(point.Method, Extent.Of(facts.Shape)))];
        _scores = new ScoreMap(facts.Classes, facts.Cells);
        _conditions = new BagCertConditions(_scores, facts.Reach());
    }

    public override IReadOnlyList<Subject> Identify(int item) => [.. Positions(item).Select(Data.Identify)];

    public override BlockTally Start(int item) => new([]);

    public override BlockTally Evaluate(int item, int unit)
    {
        var readings = new SortedList<int, MapReading>(_block);
        foreach (var positions in Positions(item).Chunk(Batch))
        {
            Workspace.Cancellation.ThrowIfCancellationRequested();
            List<(int Position, Sample Image)> images = [];
            foreach (var position in positions)
            {
                try
                {
                    images.Add((position, Read(position)));
                }
                catch (ItemFailedException failure)
                {
                    readings[position] = MapReading.Failed(failure.Message);
                }
            }

            Run(images, readings);
        }

        return new BlockTally([.. readings.Values]);
    }

    private IEnumerable<int> Positions(int item) => Enumerable.Range(item * _block, Math.Min(_block, Data.Count - (item * _block)));

    private void Run(List<(int Position, Sample Image)> images, SortedList<int, MapReading> readings)
    {
        if (images.Count == 0)
        {
            return;
        }

        var input = Model.Input(images.Count, Facts.Shape);
        foreach (var (row, (_, image)) in images.Index())
        {
            image.Values.CopyTo(input[(row * Facts.Shape.Length)..]);
        }

        try
        {
            var output = Model.Run();
            foreach (var (row, (position, _)) in images.Index())
            {
                readings[position] = ReadMap(output[row], Data.Label(position));
            }
        }
        catch (ItemFailedException failure) when (images.Count == 1)
        {
            readings[images[0].Position] = MapReading.Failed(failure.Message);
        }
        catch (ItemFailedException)
        {
            // A NaN fails its own image, not those that share its batch.
            images.ForEach(image => Run([image], readings));
        }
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
            top, _conditions.CleanMargin, BagCertConditions.Widths(Extent.Of(Facts.Shape), _conditions.MarginOutsideSuffices), answers);
    }
}
