using Certify.Core.Contract;
using Certify.Engine.Data.Graphs;
using Certify.Engine.Models;
using Certify.Engine.Noise;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.Voting;

namespace Certify.Methods.Hierarchical.Graphs;

/// <summary>The one item is the whole graph, and its rows are the test nodes.</summary>
internal sealed class GraphEvaluator : Evaluator<VoteTally, VoteUnit, VoteCounts[]>
{
    private readonly GraphFile _data;
    private readonly GraphModel _model;
    private readonly NodeNoise _noise;
    private readonly IWorkspace _workspace;
    private readonly int[] _targets;
    private readonly int _classes;
    private readonly long _seed;

    public GraphEvaluator(Settings<HierarchicalOptions> settings, HierarchicalFacts facts, EntityChances chances, IWorkspace workspace)
    {
        (_workspace, _classes, _seed) = (workspace, facts.Classes, settings.Seed);
        _data = GraphFile.Read(settings.Data, workspace.Files);
        _targets = _data.Targets();
        _noise = new NodeNoise(node => chances[_data.Graph.Indices[node]], settings.Method.UsedNoise(graph: true), facts.Indicator);
        _model = new GraphModel(settings.Guarded(facts.OwnDraws).Model, _data.Graph, workspace);
    }

    public override IReadOnlyList<Subject> Identify(int item) => [.. _targets.Select(_data.Identify)];

    public override VoteTally Start(int item) => new();

    public override VoteCounts[] Evaluate(int item, VoteUnit unit)
    {
        var (key, sample) = (new NoiseKey(_seed, item, (int)unit.Phase), unit.Start);
        return Array.ConvertAll(unit.Ends, end =>
        {
            var votes = new int[_targets.Length * _classes];
            for (; sample < end; sample++)
            {
                _workspace.Cancellation.ThrowIfCancellationRequested();
                var scores = _model.Run(_noise.Apply(_data.Graph.Attributes, new RandomStream(key, sample)));
                for (var row = 0; row < _targets.Length; row++)
                {
                    votes[(row * _classes) + Scores.Top(scores[_targets[row]])]++;
                }
            }

            return VoteCounts.Of(votes);
        });
    }

    public override void Dispose() => _model.Dispose();
}
