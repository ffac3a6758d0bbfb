using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Results;
using Certify.Engine;
using Certify.Methods.PatchCleanser;
using Certify.Methods.Shared.Patches;

namespace Certify.Tests.Patches;

public sealed class PatchCleanserTests : IDisposable
{
    private const int Items = 18;
    private const string Method = "{name: patchcleanser, patch: [1, 2], masks: [3, 4], fill: 0.25}";

    private static readonly int[] Labels = [.. Enumerable.Range(0, Items).Select(item => item % MaskedLinearCase.Classes)];

    private readonly MaskedLinearCase _case = new(Items, (item, c) => Labels[item] == c);

    public void Dispose() => _case.Dispose();

    [Fact]
    public void Double_masking_with_early_exit_matches_the_vectors()
    {
        foreach (var vector in Vectors.Cases("double-masking"))
        {
            var (certificate, _) = Decide(vector.Get<int[][]>("two_mask"), vector.Get<int>("label"));

            Assert.Equal(vector.Get<int>("expected.prediction"), certificate.Predict);
            Assert.Equal(vector.Get<string>("expected.case"), $"{certificate.Case}", ignoreCase: true);
            Assert.Equal(vector.Get<bool>("expected.certified"), certificate.Certified);
        }
    }

    [Fact]
    public void Early_exit_changes_no_answer_and_a_certificate_costs_666_passes()
    {
        var (random, cases) = (new Random(4), new HashSet<(MaskingCase, bool)>());
        for (var trial = 0; trial < 200; trial++)
        {
            var table = Enumerable.Range(0, 36).Select(_ => new int[36]).ToArray();
            for (var change = random.Next(4); change > 0; change--)
            {
                var (row, label, wholeRow, only) = (random.Next(36), random.Next(3), random.Next(3) == 0, random.Next(36));
                foreach (var column in Enumerable.Range(0, 36).Where(column => wholeRow || column == only))
                {
                    table[row][column] = table[column][row] = label;
                }
            }

            var (certificate, passes) = Decide(table, label: 0);
            Assert.Equal(MaskedLinearCase.Predict(table), certificate.Predict);
            Assert.Equal(table.All(row => row.All(label => label == 0)), certificate.Certified);
            Assert.InRange(passes, certificate.Certified ? 666 : 36, 666);
            cases.Add((certificate.Case, certificate.Certified));
        }

        Assert.Equal(4, cases.Count);
    }

    [Theory]
    [InlineData(1, Method)]
    [InlineData(2, "{name: patchcleanser, patch: 1, masks: [2, 3], patches: 2, fill: 0.25}")]
    public async Task No_patch_at_any_position_changes_a_certified_label(int patches, string method)
    {
        await _case.Sweep.RunAsync("linear.pt", method, Labels);
        var (sweep, patch) = (_case.Sweep, patches == 1 ? new Extent(1, 2) : new Extent(1, 1));
        var masks = _case.Masks(patch, patches == 1 ? new Extent(3, 4) : new Extent(2, 3), patches);
        int[][] Table(float[] image) => [.. _case.Table(image, masks).Select(row => row.Select(l => Array.IndexOf(l, l.Max())).ToArray())];
        IEnumerable<float[]> Patched(int item) => patches == 1
            ? sweep.EveryPatch(_case.Images[item], patch, "linear.pt", logits => -logits.log_softmax(1).select(1, Labels[item]))
            : from first in sweep.Positions(patch)
              from second in sweep.Positions(patch).TakeWhile(second => second != first)
              from image in sweep.Extremes(_case.Images[item], first, second)
              select image;
        bool Falls(int item) => Patched(item).Any(image => MaskedLinearCase.Predict(Table(image)) != Labels[item]);

        var rows = sweep.Rows;
        foreach (var (item, row) in rows.Index())
        {
            Assert.Equal(MaskedLinearCase.Predict(Table(_case.Images[item])), row.Get<int>("predict"));
            Assert.Equal(Table(_case.Images[item]).All(labels => labels.All(label => label == Labels[item])), row.Get<bool>("certified"));
        }

        // The first certified images have the least to spare.
        var correct = Enumerable.Range(0, Items).Where(item => rows[item].Get<int>("correct") == 1)
            .ToLookup(item => rows[item].Get<bool>("certified"));
        Assert.NotEmpty(correct[true]);
        Assert.DoesNotContain(correct[true].Take(patches == 1 ? Items : 1), Falls);
        Assert.Contains(correct[false], Falls);
    }

    [Theory]
    [InlineData("linear.pt", "none")]
    [InlineData("linear.onnx", "none")]
    [InlineData("linear.onnx", "libtorch")]
    public async Task The_attack_breaks_forged_certificates_and_no_true_one(string model, string gradients)
    {
        await _case.Sweep.RunAsync(model, Method, Labels);
        var honest = await _case.Sweep.AttackAsync("honest", "steps=12", "step_size=0.1", $"onnx_gradients={gradients}");
        Assert.False(AttackSweep.Refuted(honest));
        Assert.Equal(model == "linear.onnx" && gradients == "none", honest.Claim.Contains("gradient-free"));
        Assert.InRange(
            (double)honest.Metrics["empirical_accuracy"], (double)honest.Metrics["certified_accuracy"],
            (double)honest.Metrics["clean_accuracy"] - 0.01);

        _case.Sweep.EditRows(row => row["certified"] = true);
        Assert.True(AttackSweep.Refuted(await _case.Sweep.AttackAsync("forged", "steps=12", "step_size=0.1")));
    }

    [Theory]
    [InlineData("patch: 7", "7×7 pixels, which do not fit in images of 6×7")]
    [InlineData("patch: 1, patches: 5", "Use fewer masks")]
    [InlineData("masks: [2, 2, 2]", "one number or [down, across]")]
    public async Task Masks_that_cannot_be_made_are_refused(string options, string message)
    {
        var method = $"{{name: patchcleanser, {options}}}";
        var refusal = await Assert.ThrowsAsync<InputException>(() => _case.Sweep.RunAsync("linear.onnx", method, Labels));
        Assert.Contains(message, refusal.Message);
    }

    // Answers the tallier's units from a table, as the evaluator would from a model.
    private static (MaskCertificate Certificate, int Passes) Decide(int[][] table, int label)
    {
        var (pairs, run) = (new MaskPairs(table.Length, 1), new HashSet<int>());
        var (tallier, tally) = (new PatchCleanserTallier(pairs, unitViews: 50), MaskTally.Empty(label, pairs));
        while (tallier.Plan(tally).FirstOrDefault() is { } unit)
        {
            int[] labels = [.. unit.Views.Select(pairs.Hidden).Select(hidden => table[hidden[0]][hidden[^1]])];
            labels = Array.FindIndex(labels, found => found != (unit.Expected ?? found)) is >= 0 and var other
                ? labels[..(other + 1)]
                : labels;
            Assert.All(unit.Views[..labels.Length], view => Assert.True(run.Add(view)));
            tally = tallier.Merge(tally, unit, new ViewLabels(labels, [.. unit.Views[..labels.Length].Select(view => view * 7f % 11)]));
        }

        var certifier = new PatchCleanserCertifier(new MaskSet(new Shape(1, 1, 1), default, [], pairs, 0), 1, null);
        return (certifier.Decide(Subject.Of(0, "", label), tallier.Evidence(tally, 0, 0, null), null), run.Count);
    }
}
