using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Sweeps;
using Certify.Engine.Models.Torch;
using Certify.Engine.Networks;
using Certify.Methods;
using Certify.Tests.Training;

namespace Certify.Tests.Models;

[Collection(TestTraining.Alone)]
public sealed class LiveTensorTests
{
    [Theory]
    [InlineData("bagcert")]
    [InlineData("bayesian")]
    [InlineData("saliency")]
    [InlineData("segcertify")]
    [InlineData("serialized")]
    public void Inspecting_and_running_an_example_leaves_no_tensor_behind(string name)
    {
        var (workspace, findings) = (new LocalWorkspace(), new Findings());
        var definition = SweepFile.Read(ExampleRuns.SweepFile(name), [], BuiltInMethods.Catalog, findings);
        LibTorch.Start(Device.Cpu);

        // What earlier tests dropped must not be freed in the middle of this one.
        GC.Collect();
        GC.WaitForPendingFinalizers();
        var before = LiveTensors.Count;

        var plan = SweepPlanner.Plan(definition, BuiltInMethods.Catalog, workspace, findings);
        Pilot.Run(new Sweep(plan, BuiltInMethods.Catalog), 0, workspace, TimeSpan.FromMilliseconds(100));

        Assert.Equal(before, LiveTensors.Count);
    }
}
