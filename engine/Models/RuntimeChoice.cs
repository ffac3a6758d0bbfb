using Certify.Core.Options;
using Certify.Engine.Lanes;
using Certify.Engine.Lanes.Lowering;

namespace Certify.Engine.Models;

/// <summary>Settles <c>model.runtime</c> and <c>denoiser.runtime</c> where the user has left them open.</summary>
internal static class RuntimeChoice
{
    /// <summary>The runtimes by dotted key, as the plan stores them.</summary>
    /// <param name="hasDenoiser">Whether the sweep names one. If not, both stages of a model come from one file and share its key.</param>
    /// <param name="inputs">The one size of all inputs; null where the lanes are not to be chosen.</param>
    /// <param name="batch">The user's batch size, if any.</param>
    public static Dictionary<string, string> Settle(LoadedModel model, bool hasDenoiser, Shape? inputs, int? batch, Findings findings)
    {
        Dictionary<string, string> choices = [];
        foreach (var file in model.Stages.GroupBy(stage => hasDenoiser ? stage.Key : ModelLoader.ModelKey))
        {
            var runtimes = file.Select(stage => stage.Backend.Runtime).Distinct().ToList();
            var runtime = runtimes is [var only] ? only : ModelRuntime.Standard;
            if (inputs is { } shape && LaneRule.Fills(batch) && file.First().Options.Runtime is null
                && LanesWin(model, file, shape, findings))
            {
                runtime = ModelRuntime.Lanes;
            }

            choices[$"{file.Key}.runtime"] = OptionSchema.NameOf(runtime);
        }

        return choices;
    }

    private static bool LanesWin(LoadedModel model, IGrouping<string, ModelStage> file, Shape shape, Findings findings)
    {
        var graphs = file.Where(stage => stage.Backend.Graph is not null)
            .Select(stage => (stage.Backend, Sample: LaneBackend.SampleOf(stage.Form(model.Seen(stage, shape)).Dimensions(1))))
            .ToList();
        try
        {
            if (!graphs.Exists(graph => LaneRule.Wins(graph.Backend.Graph!, graph.Sample)))
            {
                return false;
            }

            graphs.ForEach(graph => LaneBackend.Compile(graph.Backend, graph.Sample, LaneCheck.ToChoose));
            return true;
        }
        catch (Exception error) when (error is UnsupportedGraphException or BackendException)
        {
            return false;
        }
        catch (LaneMismatchException error)
        {
            findings.Warn(file.Key, $"{file.First().Options.Path} stays on ONNX Runtime. On the faster runtime, lanes, {error.Message}.");
            return false;
        }
    }
}
