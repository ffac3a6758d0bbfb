using System.CommandLine;
using System.CommandLine.Help;
using System.CommandLine.Invocation;

namespace Certify.Client;

/// <summary>Ends each command's <c>--help</c> with examples.</summary>
internal sealed class HelpExamples(HelpAction help) : SynchronousCommandLineAction
{
    private static readonly string[] s_firstSteps =
        ["init gaussian --out sweep.yaml", "plan sweep.yaml", "run sweep.yaml --out results", "report results --format latex"];

    private static readonly string[] s_examples =
    [
        "run sweep.yaml --out results",
        "run sweep.yaml --out trial --set data.max=20 --set method.n=1000",
        "run --model net.onnx --data test_batch.bin --sigma 0.25 --out results",
        "plan sweep.yaml",
        "verify results",
        "predict results --data photos",
        "predict --model net.onnx --data photos --sigma 0.25",
        "train train.yaml --out net.safetensors",
        "attack results",
        "report results --radii 0,0.25,0.5",
        "report results published/sigma_0.25 --out comparison.html",
        "report results --only certified-accuracy --out table.tex",
        "report results --export figures",
        "init gaussian --out sweep.yaml",
        "methods gaussian",
        "methods --schema > sweep.schema.json",
        "doctor",
        "tls ~/certify-tls",
        "silo --storage \"$CONNECTION\" --data-root data=/mnt/data",
        "silo --storage \"$CONNECTION\" --address auto --tls ~/certify-tls --device cuda --idle-exit 10m",
        "submit sweep.yaml --storage \"$CONNECTION\" --wait --out results",
        "list --storage \"$CONNECTION\"",
        "status ID --storage \"$CONNECTION\" --json",
        "watch ID --storage \"$CONNECTION\"",
        "cancel ID --storage \"$CONNECTION\"",
        "resume ID --storage \"$CONNECTION\"",
        "delete ID --storage \"$CONNECTION\"",
        "prune --storage \"$CONNECTION\"",
        "results ID --storage \"$CONNECTION\" --out results",
    ];

    public override bool ClearsParseErrors => true;

    public static void AddTo(RootCommand root)
    {
        var option = root.Options.OfType<HelpOption>().Single();
        option.Action = new HelpExamples((HelpAction)option.Action!);
    }

    public override int Invoke(ParseResult parseResult)
    {
        var code = help.Invoke(parseResult);
        var command = parseResult.CommandResult.Command;
        var lines = command is RootCommand ? s_firstSteps : s_examples.Where(example => example.Split(' ')[0] == command.Name);
        var text = string.Concat(lines.Select(line => $"  certify {line}\n"));
        parseResult.InvocationConfiguration.Output.Write(text.Length == 0 ? "" : $"Examples:\n{text}");
        return code;
    }
}
