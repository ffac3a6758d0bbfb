using System.Text.Json.Nodes;
using Certify.Core.Results;
using Certify.Methods.Shared.Patches;

namespace Certify.Tests.Patches;

public sealed class PatchDemuxTests : IDisposable
{
    private const int Items = 12;
    private const string Method = "{name: patchdemux, patch: [1, 2], masks: [3, 4], fill: 0.25, thresholds: [0.1, 0.5, 0.9]}";

    private static readonly double[] Thresholds = [0.1, 0.5, 0.9];

    // One class or two for each image.
    private static readonly int[][] Marks =
        [.. Enumerable.Range(0, Items).Select(
            item => Enumerable.Range(0, MaskedLinearCase.Classes).Select(c => (((item % 6) + 1) >> c) & 1).ToArray())];

    private readonly MaskedLinearCase _case = new(Items, (item, c) => Marks[item][c] == 1);

    public void Dispose() => _case.Dispose();

    [Fact]
    public async Task No_patch_at_any_position_passes_a_bound()
    {
        await _case.Sweep.RunAsync("linear.pt", Method, [.. Marks.SelectMany(marks => marks)]);
        var (patch, reached, rescued) = (new Extent(1, 2), 0, 0);
        var masks = _case.Masks(patch, new Extent(3, 4));
        foreach (var (item, row) in _case.Sweep.Rows.Index())
        {
            var signs = Marks[item].Select(mark => 1f - (2 * mark)).ToArray();
            var tables = _case.Sweep.EveryPatch(_case.Images[item], patch, "linear.pt", logits => logits * TorchSharp.torch.tensor(signs))
                .ConvertAll(image => _case.Table(image, masks));
            foreach (var (at, threshold) in Thresholds.Index())
            {
                int Stated(string field) => row.Get<int[]>(field)[at];
                var found = tables.ConvertAll(table => Errors(table, Marks[item], threshold));
                var (fn, fp) = (found.Max(errors => errors.Fn), found.Max(errors => errors.Fp));

                Assert.Equal(
                    Errors(_case.Table(_case.Images[item], masks), Marks[item], threshold), (Stated("defended.fn"), Stated("defended.fp")));
                Assert.InRange(Stated("location_aware.fn"), fn, Stated("certified.fn"));
                Assert.InRange(Stated("location_aware.fp"), fp, Stated("certified.fp"));
                Assert.Equal(
                    (Stated("location_aware.fn"), Stated("location_aware.fp")), (Stated("fn_attacker.fn"), Stated("fp_attacker.fp")));
                Assert.Equal(Marks[item].Sum() - Stated("certified.fn"), Stated("certified.tp"));
                reached += fn > Stated("defended.fn") && fn == Stated("location_aware.fn") ? 1 : 0;
                rescued += Stated("certified.tp") > 0 ? 1 : 0;
            }
        }

        Assert.True(reached > 0 && rescued > 0, "The bounds must be neither slack nor empty everywhere.");
    }

    [Fact]
    public async Task The_attack_passes_forged_bounds_and_no_true_one()
    {
        await _case.Sweep.RunAsync("linear.pt", Method, [.. Marks.SelectMany(marks => marks)]);
        Assert.False(AttackSweep.Refuted(await _case.Sweep.AttackAsync("honest", "steps=12", "step_size=0.1")));

        _case.Sweep.EditRows(row => row["location_aware"] = row["defended"].DeepClone());
        Assert.True(AttackSweep.Refuted(await _case.Sweep.AttackAsync("forged", "steps=12", "step_size=0.1")));
    }

    [Fact]
    public void In_the_example_recall_rises_from_certified_to_location_aware_to_defended_at_every_threshold()
    {
        var metrics = JsonObject.Create(Cli.Summary(ExampleRuns.Reference("patchdemux")).GetProperty("metrics"));
        List<double> Recalls(string regime) => [.. metrics[regime]["curve"].AsArray().Select(point => (double)point["recall"])];
        var steps = Recalls("certified").Zip(Recalls("location_aware"), Recalls("defended")).ToList();

        Assert.Equal(45, steps.Count);
        Assert.All(steps, step => Assert.InRange(step.Second, step.First, step.Third));
        Assert.Contains(steps, step => step.First > 0 && step.First < step.Second && step.Second < step.Third);
    }

    private static (int Fn, int Fp) Errors(double[][][] table, int[] marks, double threshold)
    {
        var cut = Math.Log(threshold / (1 - threshold));
        var wrong = marks.Where((mark, c) =>
            mark != MaskedLinearCase.Predict(Array.ConvertAll(table, row => Array.ConvertAll(row, logits => logits[c] > cut ? 1 : 0))))
                .ToList();
        return (wrong.Sum(), wrong.Count - wrong.Sum());
    }
}
