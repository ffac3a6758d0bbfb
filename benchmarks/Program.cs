using System.CommandLine;
using Certify.Benchmarks;
using Certify.Core;

var names = new Argument<string[]>("NAME") { Description = "Benchmarks, or groups such as share. With none, they are listed." };
var seconds = new Option<double>("--seconds") { Description = "The length of one measurement.", DefaultValueFactory = _ => 4 };
var rounds = new Option<int>("--rounds") { Description = "How often compared speeds are measured.", DefaultValueFactory = _ => 3 };
var certify = new Option<string>("--certify") { Description = "A published certify command to measure, in place of this build's." };
var command = new RootCommand("Measures certify. Leave the machine otherwise idle.") { names, seconds, rounds, certify };
command.SetAction(async parsed =>
{
    var asked = parsed.GetValue(names) ?? [];
    if (asked.Length == 0 || !asked.All(name => BenchmarkList.All.Any(benchmark => benchmark.IsNamed(name))))
    {
        BenchmarkList.All.ToList().ForEach(benchmark => Console.WriteLine($"{benchmark.Name,-30}{benchmark.About}"));
        return asked.Length == 0 ? 0 : 2;
    }

    using var bench = new Bench(
        TimeSpan.FromSeconds(parsed.GetValue(seconds)), Math.Max(1, parsed.GetValue(rounds)), parsed.GetValue(certify));
    var failed = false;
    foreach (var benchmark in BenchmarkList.All.Where(benchmark => asked.Any(benchmark.IsNamed)))
    {
        Console.WriteLine($"{benchmark.Name}: {benchmark.About}");
        try
        {
            await benchmark.RunAsync(bench);
        }
        catch (Exception error) when (error is BenchmarkException or InputException)
        {
            Console.Error.WriteLine(error.Message);
            failed = true;
        }
    }

    return failed ? 1 : 0;
});
return await command.Parse(args).InvokeAsync(new InvocationConfiguration { ProcessTerminationTimeout = null });
