using System.Text.RegularExpressions;
using Certify.Engine.Models.OnnxTorch;
using Certify.Engine.Models.Torch;
using Certify.Engine.Onnx;
using Certify.Engine.Onnx.Reading;
using Certify.Engine.Onnx.Shapes;
using Google.Protobuf;
using static TorchSharp.torch;

namespace Certify.Tests.Onnx;

/// <summary>ONNX's own node tests, read where the <c>onnx</c> package keeps them.</summary>
public sealed class OperatorConformanceTests
{
    private static readonly Lazy<List<Case>> Cases = new(FindCases);

    [Fact]
    public void Every_claimed_operator_passes_its_node_tests()
    {
        var device = LibTorch.Start(Core.Contract.Device.Cpu);
        var faults = new List<string>();
        var passed = new List<Case>();
        foreach (var test in Cases.Value.Where(test => !OperatorTable.Gaps(test.Graph).Any()))
        {
            using var scope = NewDisposeScope();
            try
            {
                using var module = new OnnxModule(test.Graph, device);
                var outputs = module.RunValues([.. test.Inputs.Select(InTorch)]);
                Assert.Equal(test.Outputs.Length, outputs.Length);
                foreach (var (expected, output) in test.Outputs.Select(InTorch).Zip(outputs))
                {
                    Assert.Equal(Items(expected).Count, Items(output).Count);
                    Items(expected).Zip(Items(output)).ToList().ForEach(pair => RequireClose(pair.First, pair.Second));
                }

                passed.Add(test);
            }
            catch (LibTorchGapException error)
            {
                // Two refusals depend on the inputs' values.
                var refused = test.Name.StartsWith("test_training_dropout", StringComparison.Ordinal) ? "Dropout in training mode"
                    : Regex.IsMatch(test.Name, "downsample_scales_.*_align_corners") ? "no whole length"
                    : "nothing";
                Assert.Contains(refused, error.Message);
            }
            catch (Exception error)
            {
                faults.Add($"{test.Name}: {error.Message.ReplaceLineEndings(" ")}");
            }
        }

        Assert.True(faults is [], string.Join('\n', faults));
        var tested = passed.SelectMany(test => test.Graph.AllNodes).Select(node => node.Operator);
        Assert.Empty(OperatorTable.All.Keys.Except(tested));
        Assert.True(passed.Count > 950, $"Only {passed.Count} cases ran.");
    }

    [Fact]
    public void Inferred_shapes_and_values_are_those_of_the_node_tests()
    {
        var faults = new List<string>();
        var inferred = 0;
        foreach (var test in Cases.Value.Where(test => test.Inputs.Concat(test.Outputs).All(value => value is OnnxTensor)))
        {
            // With its inputs as constants, the graph's shapes can follow from their values.
            var constants = test.Graph.Inputs.Select(input => input.Name).Zip(test.Inputs.Cast<OnnxTensor>(), KeyValuePair.Create)
                .Concat(test.Graph.Constants);
            var known = OnnxShapes.Infer(test.Graph with { Inputs = [], Constants = constants.ToDictionary() });
            var outputs = test.Graph.Outputs.Zip(test.Outputs.Cast<OnnxTensor>());
            foreach (var (output, expected) in outputs.Where(pair => known.ContainsKey(pair.First.Name)))
            {
                inferred++;
                var found = known[output.Name];
                var agree = found.Values?.Zip(
                    expected.ToDoubles(), (a, b) => a.Equals(b) || Math.Abs(a - b) <= 1e-6 + (1e-3 * Math.Abs(b)));
                if (found.Type != expected.Type || !found.Dimensions.SequenceEqual(expected.Dimensions) || agree?.Contains(false) == true)
                {
                    faults.Add($"{test.Name}: {found.Type} [{string.Join(", ", found.Dimensions)}]");
                }
            }
        }

        Assert.True(faults is [], string.Join('\n', faults));
        Assert.True(inferred > 1000, $"Only {inferred} outputs have a shape.");
    }

    // The tolerances of ONNX's own runner, but for 16-bit reals, whose last bit is more than that.
    private static void RequireClose(Tensor expected, Tensor actual)
    {
        Assert.Equal(expected.dtype, actual.dtype);
        Assert.Equal(expected.shape, actual.shape);
        var relative = expected.dtype switch
        {
            ScalarType.BFloat16 => 1 / 64.0,
            ScalarType.Float16 => 1 / 256.0,
            _ => 1e-3,
        };
        var same = expected.is_floating_point()
            ? actual.to(ScalarType.Float64).allclose(expected.to(ScalarType.Float64), relative, 1e-7, equal_nan: true)
            : actual.Equals(expected);
        Assert.True(same, "The values differ.");
    }

    private static object InTorch(object value) =>
        value is List<OnnxTensor> items ? items.ConvertAll(TorchTypes.ToTensor) : TorchTypes.ToTensor((OnnxTensor)value);

    private static List<Tensor> Items(object value) => value as List<Tensor> ?? [(Tensor)value];

    private static List<Case> FindCases()
    {
        using var folder = new TempFolder();
        var package = ModernPython.Run(folder, "from importlib import util; print(util.find_spec('onnx').submodule_search_locations[0])");
        var data = Path.Join(package.Trim(), "backend", "test", "data");

        // Most operators on sequences are tested among the simple models. Optional values are not claimed.
        var paths = Directory.GetDirectories(Path.Join(data, "node"))
            .Concat(Directory.GetDirectories(Path.Join(data, "simple"), "*sequence*"));
        return [.. paths.Where(path => !Regex.IsMatch(Path.GetFileName(path), "_opt(ional|$)|seq_none")).Order().Select(ReadCase)];
    }

    private static Case ReadCase(string path)
    {
        var graph = OnnxModel.Read(Path.Join(path, "model.onnx")).Graph;
        object[] Values(string kind, IEnumerable<OnnxValue> declared) =>
            [.. declared.Select((value, index) => ReadValue(Path.Join(path, "test_data_set_0", $"{kind}_{index}.pb"), value.Type))];

        return new Case(Path.GetFileName(path), graph, Values("input", graph.Inputs), Values("output", graph.Outputs));
    }

    private static object ReadValue(string path, OnnxType type)
    {
        const int TensorsOfSequence = 3;
        OnnxTensor Parse(byte[] bytes) => StoredTensors.Read(TensorProto.Parser.ParseFrom(bytes), new ModelSource(path, null));

        if (type != OnnxType.Unknown)
        {
            return Parse(File.ReadAllBytes(path));
        }

        var items = new List<OnnxTensor>();
        using var sequence = new CodedInputStream(File.ReadAllBytes(path));
        while (sequence.ReadTag() is not 0 and var tag)
        {
            if (WireFormat.GetTagFieldNumber(tag) == TensorsOfSequence)
            {
                items.Add(Parse(sequence.ReadBytes().ToByteArray()));
            }
            else
            {
                sequence.SkipLastField();
            }
        }

        return items;
    }

    /// <summary>Each value is a tensor, or a list of them.</summary>
    private sealed record Case(string Name, OnnxGraph Graph, object[] Inputs, object[] Outputs);
}
