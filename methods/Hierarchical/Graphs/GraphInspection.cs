using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Engine;
using Certify.Engine.Data;
using Certify.Engine.Data.Graphs;
using Certify.Engine.Models;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.Inspection.Behaviour;

namespace Certify.Methods.Hierarchical.Graphs;

/// <summary>A graph and its model, opened, checked against each other and hashed.</summary>
internal static class GraphInspection
{
    // A unit's result has a count for each test node and class.
    private const int MaxCounts = 1 << 22;

    /// <exception cref="InputException">They cannot be used, or do not fit each other.</exception>
    public static (InspectionResult, HierarchicalFacts) Of(
        IReadOnlyList<Settings<HierarchicalOptions>> points, EntityChances chances, long passes, IWorkspace workspace, Findings findings)
    {
        var settings = points[0];
        CheckOptions(points, findings);
        var data = GraphFile.Read(settings.Data, workspace.Files);
        var (graph, targets) = (data.Graph, data.Targets());
        chances.Require(data.StoredNodes, "nodes");

        using var model = new GraphModel(settings.Guarded(draws: null).Model, graph, workspace);
        var (indicator, scores) = Answer(model, graph, settings.Method.Indicator);
        var classes = scores.Length;
        if (graph.Labels.Max() >= classes || classes < 2)
        {
            throw new InputException(
                $"{settings.Data.Path} has labels up to {graph.Labels.Max()}, but {settings.Model!.Path} has {classes} classes. "
                + "Check that the model belongs to this graph.");
        }

        if ((long)targets.Length * classes > MaxCounts)
        {
            throw new InputException(
                $"{settings.Data.Path} has {targets.Length:N0} nodes to certify in {classes:N0} classes, and the limit on their product is "
                + $"{MaxCounts:N0}. Set data.skip or data.max.");
        }

        CheckSplit(settings, workspace.Files, findings);
        CheckBehaviour(model, settings.Model!, graph, indicator, workspace, findings);
        var inspection = new InspectionResult
        {
            Items = 1,
            Rows = targets.Length,
            Batch = 1,
            ForwardPasses = passes,
            Inputs = [ModelLoader.Hash(settings.Model!, workspace.Files), data.Hash("data", targets)],
            ClassNames = data.ClassNames,
            Space = new InputSpace(SpaceKind.Nodes, graph.Attributes.Width, graph.Nodes, 1),
            Notes = [$"The graph has {graph.Nodes:N0} nodes and {graph.Neighbours.Ones:N0} one-way edges. "
                + $"One pass votes for {targets.Length:N0} nodes."],
        };
        return (inspection, new HierarchicalFacts(new Shape(graph.Attributes.Width, graph.Nodes, 1), classes, graph.Nodes)
        {
            InputKind = InputKind.Nodes,
            IsGraph = true,
            Indicator = indicator,
            TrustsTarget = model.Skips,
            SmallestChances = chances.Smallest(graph.Indices),
        });
    }

    private static void CheckOptions(IReadOnlyList<Settings<HierarchicalOptions>> points, Findings findings)
    {
        if (points[0].Method.Noise?.Kind == NoiseKind.Gaussian)
        {
            findings.Error("method.noise", NodeNoise.NoGaussian("method"));
        }

        if (points.Any(point => point.Method.Stop is not null))
        {
            findings.Error("method.stop", "method.stop does not apply to a graph, where one pass votes for every node. Remove it.");
        }

        if (points[0].Denoiser is not null)
        {
            findings.Error("denoiser", "A denoiser works on images, and the data is a graph. Remove it.");
        }
    }

    // A call gives each node one vote, so any draw of the model's own is fresh for every vote.
    private static void CheckBehaviour(
        GraphModel model, ModelOptions options, Graph graph, bool indicator, IWorkspace workspace, Findings findings)
    {
        var own = graph.Attributes with { Width = graph.Attributes.Width + (indicator ? 1 : 0) };
        var blank = own with { Offsets = new int[own.Rows + 1], Columns = [] };
        static float[] Scores(GraphModel model, SparseRows attributes) =>
            ModelProbe.Watched(model.Run(attributes, check: false).Values.Span);

        var (draws, _) = new OwnEffects(options, null, workspace).Find(() => Scores(model, own), () => Scores(model, blank), () =>
        {
            using var strict = new GraphModel(options.Forbidding(Effects.All), graph, workspace);
            Scores(strict, own);
        });
        if (draws is not null)
        {
            findings.Warn("model", $"{draws}, so runs will differ. Each vote comes from a call of its own, which keeps them independent.");
        }
    }

    // Under another split the test nodes may be those that the model was trained on.
    private static void CheckSplit(Settings<HierarchicalOptions> settings, IInputFiles files, Findings findings)
    {
        if (TrainedModels.Record(files.Resolve(settings.Model!.Path))?.Settings?["data"] is System.Text.Json.Nodes.JsonObject trained)
        {
            var usual = OptionWriter.ToJson(new GraphOptions())!;
            var (was, now) =
                ((trained["graph"] ?? usual).ToJsonString(), (OptionWriter.ToJson(settings.Data.Graph) ?? usual).ToJsonString());
            if (was != now)
            {
                findings.Warn("data.graph", $"{settings.Model.Path} was trained with data.graph = {was}, but the sweep has {now}. "
                    + "It may have learnt the test nodes' labels.");
            }
        }
    }

    private static (bool Indicator, ModelOutput Scores) Answer(GraphModel model, Graph graph, bool? asked)
    {
        ModelOutput Run(bool indicator) =>
            model.Run(graph.Attributes with { Width = graph.Attributes.Width + (indicator ? 1 : 0) }, check: false);

        try
        {
            return (asked ?? false, Run(asked ?? false));
        }
        catch (InputException plain) when (asked is null)
        {
            try
            {
                return (true, Run(true));
            }
            catch (InputException)
            {
                throw new InputException(plain.Message, plain);
            }
        }
    }
}
