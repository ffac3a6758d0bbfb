using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Engine.Data;
using Certify.Engine.Data.Graphs;

namespace Certify.Engine.Training.Data;

/// <summary>One class for each node of a graph.</summary>
internal sealed record NodeTask : TrainingTask
{
    [Option("The graph.")]
    public required DataOptions Data { get; init; }

    public override bool Recognises(IInputFiles files) => GraphFile.Holds(Data, files);

    public override TrainingSet Open(DataRequest request) => new NodeSet(GraphFile.Read(Data, request.Files));
}
