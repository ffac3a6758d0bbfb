using System.Reflection;
using System.Text.RegularExpressions;
using Certify.Methods;

namespace Certify.Tests;

public sealed class ArchitectureTests
{
    [Theory]
    [InlineData("Certify.Core", "", "Orleans|TorchSharp|OnnxRuntime")]
    [InlineData("Certify.Engine", "Certify.Core", "Orleans")]
    [InlineData("Certify.Methods", "Certify.Core Certify.Engine", "Orleans")]
    [InlineData("Certify.Grains", "Certify.Core", "TorchSharp|OnnxRuntime")]
    public void Dependencies_point_one_way(string project, string allowed, string forbidden)
    {
        var references = Assembly.Load(project).GetReferencedAssemblies().Select(reference => reference.Name).ToList();
        Assert.Equal(
            allowed, string.Join(' ', references.Where(name => name.StartsWith("certify", StringComparison.OrdinalIgnoreCase)).Order()));
        Assert.DoesNotContain(references, name => Regex.IsMatch(name, forbidden));
    }

    [Theory]
    [InlineData("grains")]
    [InlineData("silo")]
    [InlineData("client")]
    public void The_grains_the_silo_and_the_client_know_no_method(string project)
    {
        var names = BuiltInMethods.Catalog.Methods.Select(
            method => $"\"{method.Description.Name}\"|{Regex.Escape(method.GetType().Namespace)}\\b");
        Assert.DoesNotContain(Sources(project), file => Regex.IsMatch(File.ReadAllText(file), string.Join('|', names)));
    }

    [Fact]
    public void The_methods_folder_holds_only_the_methods_the_two_catalogues_and_what_they_share()
    {
        Assert.Equal(MethodFolders.Append("Shared").Order(), Folders("methods").Order());
        Assert.Equal(
            ["BuiltInMethods.cs", "BuiltInTraining.cs"],
            Directory.GetFiles(Paths.InRepository("methods"), "*.cs").Select(Path.GetFileName).Order());
    }

    [Fact]
    public void Neither_shared_code_nor_a_method_names_a_catalogue() => Assert.DoesNotContain(
        Folders("methods").SelectMany(folder => Sources($"methods/{folder}")),
        file => Regex.IsMatch(Code(file), $"{nameof(BuiltInMethods)}|{nameof(BuiltInTraining)}"));

    [Fact]
    public void Shared_code_names_no_method_and_only_serialized_builds_on_another()
    {
        var arrows = Arrows("methods", "Certify.Methods");
        Assert.Equal([("Serialized", "Gaussian")], arrows.Where(arrow => arrow.To != "Shared"));
        Assert.Contains(("Gaussian", "Shared"), arrows);
    }

    [Theory]
    [InlineData("core", "Certify.Core")]
    [InlineData("engine", "Certify.Engine")]
    [InlineData("methods/Shared", "Certify.Methods.Shared")]
    public void The_top_folders_form_no_cycle(string root, string space)
    {
        var arrows = Arrows(root, space);
        Assert.NotEmpty(arrows);

        // An arrow into a folder that uses nothing, or out of one that nothing uses, lies on no cycle. What is left at last does.
        while (arrows.Where(arrow => arrows.All(next => next.From != arrow.To) || arrows.All(last => last.To != arrow.From)).ToList()
            is { Count: > 0 } ends)
        {
            arrows.RemoveAll(ends.Contains);
        }

        Assert.Empty(arrows);
    }

    private static IEnumerable<string> MethodFolders =>
        BuiltInMethods.Catalog.Methods.Select(method => method.GetType().Namespace.Split('.')[^1]);

    /// <summary>Which top folder of a namespace names which, in a using line or by a qualified name.</summary>
    private static List<(string From, string To)> Arrows(string root, string space)
    {
        var types = Assembly.Load(string.Join('.', space.Split('.')[..2])).GetTypes();
        var patterns = Folders(root).ToDictionary(folder => folder, folder =>
        {
            var prefix = $"{space}.{folder}.";
            var members = types.Where(type => !type.IsNested && type.FullName.StartsWith(prefix, StringComparison.Ordinal))
                .Select(type => Regex.Match(type.FullName[prefix.Length..], @"\w+").Value).Distinct();
            return new Regex($@"\b{space.Split('.')[^1]}\.{folder}\b|(?<![\w.]){folder}\.({string.Join('|', members)})[.(<\s>,)]");
        });
        return
        [
            .. from folder in patterns.Keys
               let code = string.Concat(Sources($"{root}/{folder}").Select(Code))
               from other in patterns
               where other.Key != folder && other.Value.IsMatch(code)
               select (folder, other.Key),
        ];
    }

    private static IEnumerable<string> Folders(string root) => Directory.GetDirectories(Paths.InRepository(root))
        .Where(folder => Directory.EnumerateFiles(folder, "*.cs", SearchOption.AllDirectories).Any())
        .Select(Path.GetFileName).Where(name => name is not ("bin" or "obj"));

    private static List<string> Sources(string folder)
    {
        var sources = Directory.GetFiles(Paths.InRepository(folder), "*.cs", SearchOption.AllDirectories)
            .Where(file => !Regex.IsMatch(file, @"[\\/](bin|obj)[\\/]")).ToList();
        Assert.NotEmpty(sources);
        return sources;
    }

    private static string Code(string file) => Regex.Replace(File.ReadAllText(file), "//.*", "");
}
