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
        var sources = Directory.GetFiles(Paths.InRepository(project), "*.cs", SearchOption.AllDirectories)
            .Where(file => !Regex.IsMatch(file, @"[\\/](bin|obj)[\\/]")).ToList();
        Assert.NotEmpty(sources);
        Assert.DoesNotContain(sources, file => Regex.IsMatch(File.ReadAllText(file), string.Join('|', names)));
    }
}
