using Certify.Core.Contract;
using Certify.Engine.Models.Devices;
using Microsoft.ML.OnnxRuntime;

namespace Certify.Engine.Models.Onnx;

/// <summary>Starts ONNX Runtime, silent and with its telemetry off. Nothing else may touch the runtime first.</summary>
internal static class OnnxRuntimeSetup
{
    private static readonly Lazy<OrtEnv> Runtime = new(Start);

    public static string Version => Runtime.Value.GetVersionString();

    public static OrtEnv Environment => Runtime.Value;

    /// <exception cref="Core.InputException">The device cannot be used.</exception>
    public static SessionOptions Options(Device device, Precision precision = Precision.Float32)
    {
        _ = Runtime.Value;
        var options = new SessionOptions
        {
            // Some operators divide their sums by the number of threads, which would reach the results.
            IntraOpNumThreads = 1,
            InterOpNumThreads = 1,
            LogSeverityLevel = OrtLoggingLevel.ORT_LOGGING_LEVEL_FATAL,
        };
        if (device.Kind == DeviceKind.Cpu)
        {
            return options;
        }

        var accelerator = Accelerator.Of(device);
        try
        {
            accelerator.Require(device);
            options.AddSessionConfigEntry("session.use_deterministic_compute", "1");
            options.AddSessionConfigEntry(CpuOperators.Recording, "1");
            accelerator.Attach(options, device.Index, precision);
            return options;
        }
        catch (OnnxRuntimeException error)
        {
            options.Dispose();
            throw Accelerator.Unavailable($"{device}", $"{accelerator.Advice(device.Index, error.Message)} {error.Message}");
        }
    }

    private static OrtEnv Start()
    {
        // Left alone, the runtime reports its use to its maker. Only the variable stops the first event.
        Glibc.SetEnvironmentVariable("ORT_DISABLE_TELEMETRY", "1");
        var options = new EnvironmentCreationOptions { logId = "certify", logLevel = OrtLoggingLevel.ORT_LOGGING_LEVEL_FATAL };
        var runtime = OrtEnv.IsCreated ? OrtEnv.Instance() : OrtEnv.CreateInstanceWithOptions(ref options);
        runtime.DisableTelemetryEvents();
        return runtime;
    }
}
