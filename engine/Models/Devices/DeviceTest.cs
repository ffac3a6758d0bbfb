using System.Numerics.Tensors;
using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Engine.Models.Onnx;
using Microsoft.ML.OnnxRuntime;

namespace Certify.Engine.Models.Devices;

/// <summary>Runs a small convolutional network on a GPU, the way that a sweep would, and compares the answer with the CPU's.</summary>
internal static class DeviceTest
{
    /// <summary>Relative to the largest score. Sums in another order differ far less, and a broken device far more.</summary>
    public const double Float32Tolerance = 1e-4;

    private const int Inputs = 2;

    private static readonly Shape Image = new(3, 16, 16);
    private static readonly byte[] Network = TrialNetwork.Classifier(Image, widths: [8], depth: 2, classes: 4);

    /// <summary>A driver may take a minute to compile kernels for a new GPU, and a batch of a sweep may be ahead in the queue.</summary>
    private static readonly TimeSpan LongestWait = TimeSpan.FromMinutes(2);

    /// <returns>Null if the device passes; otherwise a message for the user.</returns>
    public static string? FindFault(Device device)
    {
        // A thread of its own, since a hung device never gives it back.
        var test = Task.Factory.StartNew(() => Run(device), CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
        return test.Wait(LongestWait) ? test.Result : Failure(device, $"It gave no answer in {LongestWait.TotalMinutes} minutes.");
    }

    /// <summary>The options that name the network in a <see cref="ModelCopy"/>.</summary>
    public static ModelOptions Options { get; } = new() { Path = new InputPath("the test network") };

    /// <summary>A model's scores for seeded random inputs.</summary>
    public static float[] Answers(IModel model, Shape shape, int count)
    {
        Fill(model.Input(count, shape));
        return model.Run().Values.ToArray();
    }

    public static void Fill(Span<float> inputs)
    {
        var random = new Random(0);
        foreach (ref var value in inputs)
        {
            value = random.NextSingle();
        }
    }

    /// <summary>The largest difference, relative to the largest expected score.</summary>
    public static double Error(float[] answers, float[] expected) =>
        answers.Zip(expected, (answer, truth) => Math.Abs(answer - truth)).Max() / Math.Abs(TensorPrimitives.MaxMagnitude<float>(expected));

    private static string? Run(Device device)
    {
        try
        {
            Accelerator.Of(device).Require(device);
        }
        catch (InputException absent)
        {
            return absent.Message;
        }

        // A silo's temporary folder is not the device's fault, so an error in writing the file is not caught.
        using var file = new ModelCopy(Network);
        try
        {
            using var onCpu = ModelLoader.Load(Options, null, new LocalWorkspace { Files = file });
            using var onDevice = ModelLoader.Load(Options, null, new LocalWorkspace { Files = file, Device = device });
            var error = Error(Answers(onDevice, Image, Inputs), Answers(onCpu, Image, Inputs));
            return error <= Float32Tolerance ? null : Failure(device, $"A convolution is off by {error:0.#e0} of its largest value.");
        }
        catch (Exception error)
        {
            return Failure(device, Cause(error));
        }
    }

    private static string Cause(Exception error) => error.GetBaseException() switch
    {
        OnnxRuntimeException native => OnnxBackend.Cause(native),
        var other => other.Message.Split('\n')[0].Trim(),
    };

    private static string Failure(Device device, string error)
    {
        var advice = Accelerator.Of(device).Advice(device.Index, error);
        return Accelerator.Unavailable($"{device}", $"{advice} Its test failed: {error}").Message;
    }
}
