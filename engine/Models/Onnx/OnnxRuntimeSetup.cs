using Certify.Core.Contract;
using Microsoft.ML.OnnxRuntime;

namespace Certify.Engine.Models.Onnx;

/// <summary>Starts ONNX Runtime, silent and with its telemetry off. Nothing else may touch the runtime first.</summary>
internal static class OnnxRuntimeSetup
{
    private static readonly Lazy<OrtEnv> Runtime = new(Start);

    public static string Version => Runtime.Value.GetVersionString();

    public static SessionOptions Options(Device device)
    {
        CudaSupport.Require(device);
        _ = Runtime.Value;
        var options = new SessionOptions
        {
            // Some operators divide their sums by the number of threads, which would reach the results.
            IntraOpNumThreads = 1,
            InterOpNumThreads = 1,
            LogSeverityLevel = OrtLoggingLevel.ORT_LOGGING_LEVEL_FATAL,
        };
        if (device.Kind == DeviceKind.Cuda)
        {
            UseCuda(options, device);
        }

        return options;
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

    private static void UseCuda(SessionOptions options, Device device)
    {
        try
        {
            using var cuda = new OrtCUDAProviderOptions();
            cuda.UpdateOptions(new Dictionary<string, string>
            {
                ["device_id"] = $"{device.Index}",

                // The default picks kernels by timing them, and TF32 is not the float32 that the results state.
                ["cudnn_conv_algo_search"] = "HEURISTIC",
                ["use_tf32"] = "0",
            });
            options.AppendExecutionProvider_CUDA(cuda);
        }
        catch (OnnxRuntimeException error)
        {
            options.Dispose();
            throw CudaSupport.Unavailable(device, error.Message);
        }
    }
}
