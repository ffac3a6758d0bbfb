using System.Runtime.InteropServices;
using System.Text.Json.Nodes;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Summaries;
using Certify.Engine;
using Certify.Engine.Images;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.Prediction;
using Point = Certify.Methods.Shared.Inspection.Settings<Certify.Methods.Saliency.SaliencyOptions>;

namespace Certify.Methods.Saliency;

/// <param name="Map">The path of a NumPy array of the input's shape: the mean of the copies' transformed gradients.</param>
/// <param name="Picture">The path of a grey PNG of it, in which a pixel shows the strongest of its channels.</param>
/// <param name="TopMap">The path of a PNG that is 255 where a pixel has one of the top <paramref name="K"/> elements.</param>
internal sealed record SaliencyMap(string Map, string Picture, string TopMap, int K);

/// <summary>The smoothed saliency map and its top elements, from the same n copies as a run's.</summary>
internal sealed class SaliencyPredictor(SaliencyMethod method) : Predictor<Point, ClassifierFacts>(method)
{
    public override PredictionFields Fields(Point settings) =>
        new("predict", "explained", "map", "picture", "top_map") { Files = ["map", "picture", "top_map"] };

    public override Point SettingsFor(object point, StoredRun? run)
    {
        var (settings, usual) = ((Point)point, new SaliencyOptions());
        return settings with
        {
            Method = settings.Method with
            {
                Alpha = usual.Alpha,
                Epsilon = usual.Epsilon,
                Radii = null,
            },
        };
    }

    public override (InspectionResult Inspection, ClassifierFacts Facts) Inspect(
        IReadOnlyList<Point> points, IWorkspace workspace, Findings findings) =>
        SaliencyMethod.Open(points, workspace, findings).Result(1L + points[0].Method.N);

    public override IEvaluator Prepare(Sampling<Point, ClassifierFacts> sampling, IWorkspace workspace) =>
        new SaliencyEvaluator(sampling, workspace) { NeedsLabels = false };

    public override ITallier CreateTallier(Sampling<Point, ClassifierFacts> sampling) => method.CreateTallier(sampling);

    public override ICertifier CreateCertifier(Point point, Sampling<Point, ClassifierFacts> sampling) =>
        new MapCertifier(point.Method, sampling.Facts.Shape);

    private sealed class MapCertifier(SaliencyOptions options, Shape shape) : Certifier<SaliencyEvidence, SaliencyMap>
    {
        private readonly int _k = options.K.Of(shape.Length);

        public override SaliencyMap Decide(Subject subject, SaliencyEvidence evidence, IArtifacts artifacts)
        {
            var sums = SumsFile.Read(evidence.Sums, evidence.N, shape, artifacts);
            var means = Array.ConvertAll(sums, sum => sum / evidence.N);
            var (top, largest) = (new TopSet(sums, _k), Math.Max(sums.Max(), double.Epsilon));
            return new SaliencyMap(
                artifacts.Write($"maps/{subject.Idx}.npy", [.. SumsFile.Header("<f8", shape), .. MemoryMarshal.AsBytes(means.AsSpan())]),
                artifacts.Write($"pictures/{subject.Idx}.png", Grey(element => sums[element] / largest)),
                artifacts.Write($"maps/{subject.Idx}-top.png", Grey(element => top.Contains(element) ? 1 : 0)),
                _k);
        }

        public override MethodSummary Summarize(IEnumerable<Outcome<SaliencyEvidence, SaliencyMap>> outcomes, IArtifacts artifacts)
        {
            Column[] columns = [new("Maps", ValueFormat.Integer), new("Top elements", ValueFormat.Integer)];
            var maps = outcomes.Count(outcome => outcome.Certificate is not null);
            return new MethodSummary(
                $"Each map estimates the mean {OptionSchema.NameOf(options.Transform)} gradient under Gaussian noise of sigma "
                + $"{options.Sigma:G6}, from {options.N:N0} copies. No certificate is claimed.",
                new JsonObject { ["k"] = _k },
                new Figures { Tables = [new Table("predictions", "Saliency maps", columns, [[maps, _k]]) { Stacked = true }] });
        }

        /// <param name="level">Of an element, from 0 to 1.</param>
        private byte[] Grey(Func<int, double> level)
        {
            var pixels = new byte[shape.Pixels];
            for (var element = 0; element < shape.Length; element++)
            {
                var pixel = element % shape.Pixels;
                pixels[pixel] = Math.Max(pixels[pixel], (byte)Math.Round(byte.MaxValue * level(element)));
            }

            return Png.EncodeGrey(pixels, shape.Height, shape.Width);
        }
    }
}
