using Certify.Engine.Images;
using Certify.Tests.Data;

namespace Certify.Tests.Client;

/// <summary>Data as users have it, from the command line to the results.</summary>
public sealed class UsersDataTests : IDisposable
{
    private readonly DataFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void A_corrupt_image_fails_alone_and_names_stay_text()
    {
        _folder.Write("elsewhere/a.JPEG", Png.EncodeGrey(new byte[28 * 28], 28, 28));
        _folder.Write("set/[red]<b>x/a\u001b[2J.png", "cut off");
        _folder.Write("set/[red]<b>x/b.pgm", [.. "P5 28 28 255\n"u8, .. new byte[28 * 28]]);
        Directory.CreateSymbolicLink(_folder["set/=1+1"], _folder["elsewhere"]);

        var run = Run("set").Expect(1);

        Assert.Equal([false, true, false], Cli.Rows(_folder["out"]).Select(row => row.TryGetProperty("error", out _)));
        Assert.Equal((3, 1), (Cli.Summary(_folder["out"]).Get<int>("items"), Cli.Summary(_folder["out"]).Get<int>("failed")));
        Assert.Contains("item 1: [red]<b>x/a\uFFFD[2J.png", run.Error);
        Assert.DoesNotContain('\u001b', run.Output + run.Error);
        Assert.DoesNotContain("<b>x", File.ReadAllText(_folder["out/report.html"]));
    }

    [Fact]
    public void Arrays_as_Keras_saves_them_are_certified()
    {
        _folder.Npz("mnist.npz", compress: true, fill: file => file
            .Add("x_train", new byte[28 * 28], 1, 28, 28).Add("y_train", new byte[] { 1 }, 1)
            .Add("x_test", new byte[2 * 28 * 28], 2, 28, 28).Add("y_test", new byte[] { 7, 2 }, 2, 1));

        Run("mnist.npz").Expect();

        Assert.Equal([7, 2], Cli.Rows(_folder["out"]).Select(row => row.Get<int>("label")));
    }

    private Finished Run(string data) => Cli.Run(
        "run", "--model", SmallSweep.Model, "--data", _folder[data], "--sigma", "0.25", "--N0", "5", "--N", "20", "--out", _folder["out"]);
}
