using System.CommandLine;
using Certify.Client.Reports.Sources;
using Certify.Client.Terminal;
using Certify.Core;
using Certify.Core.Files;
using Certify.Core.Options;
using Certify.Core.Results;
using Certify.Methods;

namespace Certify.Client.Reports;

internal static class ReportCommand
{
    private const int MaxRadii = 1000;

    public static Command Create()
    {
        var paths = new Argument<string[]>("paths")
        {
            Description = "Output folders, logs in the layout of Cohen et al., or folders to search for both.",
            Arity = ArgumentArity.OneOrMore,
        };
        var radii = new Option<string?>("--radii") { Description = "The radii of the tables.", HelpName = "0,0.25,…" };
        var format = new Option<string?>("--format")
        {
            Description = "By default it follows the extension of --out, and is markdown without one.",
            HelpName = string.Join('|', ReportFormat.All.Select(known => known.Name)),
        };
        var output = new Option<string?>("--out") { Description = "The file to write, in place of standard output.", HelpName = "FILE" };
        var only = new Option<string?>("--only") { Description = "One table or plot, such as certified-accuracy.", HelpName = "ID" };
        var export = new Option<string?>("--export") { Description = "Writes every table and plot, in every format.", HelpName = "DIR" };
        var command = new Command("report", "Draws tables and plots of runs, or of other tools' logs.")
        {
            paths, radii, format, output, only, export,
        };
        command.SetAction((parsed, cancellation) => Task.Run(() => Run(parsed), cancellation).WaitAsync(cancellation));
        return command;

        void Run(ParseResult parsed)
        {
            var (file, folder) = (parsed.GetValue(output) is "-" ? null : parsed.GetValue(output), parsed.GetValue(export));
            var chosen = ReportFormat.Choose(parsed.GetValue(format), file);
            var wanted = parsed.GetValue(radii) is { } text ? ParseRadii(text) : null;
            var sources = ReportSources.Find(parsed.GetRequiredValue(paths));
            Check(file, folder, sources);

            // JSON keeps each point's own radii, so that it equals summary.json.
            var report = ReportSources.Read(sources, BuiltInMethods.Catalog);
            var exhibits = new Exhibits(Align(report, wanted, common: chosen != ReportFormat.Json));
            if (folder is not null)
            {
                Export(exhibits, folder, sources);
            }

            if (folder is null || file is not null || parsed.GetValue(format) is not null)
            {
                Write(chosen.Render(exhibits, parsed.GetValue(only)), chosen, file);
            }

            if (file is not null || chosen != ReportFormat.Markdown || parsed.GetValue(only) is not null)
            {
                Caveats.Of(exhibits.Report).ToList().ForEach(Messages.Warn);
            }
        }
    }

    /// <exception cref="InputException">The text is not a list of radii.</exception>
    public static IReadOnlyList<double> ParseRadii(string text)
    {
        var words = text.Trim().Trim('[', ']').Split([',', ' '], StringSplitOptions.RemoveEmptyEntries);
        if (words.Length is 0 or > MaxRadii)
        {
            throw new InputException($"--radii has {words.Length} radii. Give from 1 to {MaxRadii}, such as 0,0.25,0.5.");
        }

        return [.. words.Select(word => NumberText.Real(word) is >= 0 and var radius ? Math.Abs(radius)
            : throw new InputException($"--radii has {word}, which is no radius. Give numbers of 0 or more, such as 0,0.25,0.5."))
            .Distinct().Order()];
    }

    private static Report Align(Report report, IReadOnlyList<double>? wanted, bool common)
    {
        var unmoved = report.Points.Where(point => wanted is not null && point.AtRadii is null);
        foreach (var method in unmoved.Select(point => point.Method).Distinct())
        {
            Messages.Warn($"--radii does not apply to {method}, whose tables stay as they are.");
        }

        return wanted is not null ? RadiusAlignment.At(report, wanted) : common ? RadiusAlignment.Shared(report) : report;
    }

    private static void Check(string? file, string? folder, IReadOnlyList<string> sources)
    {
        if (file is "" || Directory.Exists(file) || Path.EndsInDirectorySeparator(file ?? ""))
        {
            throw new InputException($"--out {file} is not a file name. Name a file, or use --export for a folder of them.");
        }

        if (folder is "" || File.Exists(folder))
        {
            throw new InputException($"--export {folder} is not a folder. Name a folder, or use --out for one file.");
        }

        if (file is not null)
        {
            Protect(file, sources);
        }
    }

    private static void Protect(string file, IReadOnlyList<string> sources)
    {
        var (full, name) = (Path.GetFullPath(file), Path.GetFileName(file));
        var isResult = ResultFolder.Exists(Path.GetDirectoryName(full)!) && File.Exists(full)
            && (name is FolderFiles.Plan or FolderFiles.Rows or FolderFiles.Summary or FolderFiles.Passes || ForeignLog.Recognises(full));
        if (isResult || sources.Any(source => Path.GetFullPath(source) == full))
        {
            throw new InputException($"{file} holds results, which a report never replaces. Choose another name.");
        }
    }

    private static void Export(Exhibits exhibits, string folder, IReadOnlyList<string> sources)
    {
        var files = ReportFormat.Files(exhibits).Select(file => (Path: Path.Join(folder, file.Name), file.Content)).ToList();
        files.ForEach(file => Protect(file.Path, sources));
        files.ForEach(file => AtomicFile.Write(file.Path, file.Content));
        Messages.Note($"Wrote {files.Count} files to {folder}");
    }

    private static void Write(byte[] content, ReportFormat format, string? file)
    {
        if (file is not null)
        {
            // Written in place, not renamed into place, so that links and devices such as /dev/stdout work.
            Directory.CreateDirectory(Path.GetDirectoryName(Path.GetFullPath(file))!);
            File.WriteAllBytes(file, content);
            Messages.Note($"Wrote {file}");
            return;
        }

        if (format.Name == "png" && !Console.IsOutputRedirected)
        {
            throw new InputException("A PNG cannot be shown in the terminal. Add --out FILE.png.");
        }

        using var output = Console.OpenStandardOutput();
        output.Write(content);
    }
}
