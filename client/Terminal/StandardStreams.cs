using System.Runtime.InteropServices;
using System.Text;

namespace Certify.Client.Terminal;

/// <summary>Sets up standard output and error so that a run never fails for want of someone to read its messages.</summary>
internal static partial class StandardStreams
{
    private const int OutputDescriptor = 1;
    private const int ErrorDescriptor = 2;
    private const int GetDescriptorFlags = 1;
    private const int CloseOnExec = 1;

    public static void Prepare()
    {
        Console.OutputEncoding = new UTF8Encoding(encoderShouldEmitUTF8Identifier: false);
        Console.SetError(WasClosed(ErrorDescriptor) ? TextWriter.Null : new UnfailingWriter(Console.Error));
        if (WasClosed(OutputDescriptor))
        {
            Console.SetOut(TextWriter.Null);
        }
    }

    // The runtime takes a free number for a pipe of its own, which nothing may write to. No inherited descriptor has this flag.
    private static bool WasClosed(int descriptor) =>
        !OperatingSystem.IsWindows() && (Control(descriptor, GetDescriptorFlags) & CloseOnExec) != 0;

    [LibraryImport("libc", EntryPoint = "fcntl")]
    private static partial int Control(int descriptor, int command);

    private sealed class UnfailingWriter(TextWriter inner) : TextWriter
    {
        public override Encoding Encoding => inner.Encoding;

        public override void Write(char value) => Write(value.ToString());

        public override void Write(char[] buffer, int index, int count) => Write(new string(buffer, index, count));

        public override void Write(string? value)
        {
            try
            {
                inner.Write(value);
            }
            catch (Exception error) when (error is IOException or UnauthorizedAccessException)
            {
                // A full disk or a terminal that has gone: there is nowhere left to say so, and the exit code still tells the outcome.
            }
        }
    }
}
