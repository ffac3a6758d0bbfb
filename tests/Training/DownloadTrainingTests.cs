using Certify.Tests.Data;

namespace Certify.Tests.Training;

[Collection(TestTraining.Alone)]
public sealed class DownloadTrainingTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void Each_download_trains_the_same_classifier()
    {
        DownloadFolder.Fill(_folder);
        string[] forms = ["cifar10", "cifar-100-python", "hub", "shards", "svhn", "imagenet32"];

        // Forms without class names have as many classes as their labels show, so a list gives all the same number.
        _folder.Write("names.txt", "zero\none\ntwo\nthree\nfour\nfive\nsix\nseven\neight\nnine\n");
        var weights = forms.Select(form =>
        {
            var yaml = $"data: {{path: d/{form}, classes: names.txt}}\narchitecture: {{name: mlp, hidden: 4}}\nepochs: 1\nvalidation: 0";
            new TestTraining().Run(_folder, yaml, form);
            var model = File.ReadAllBytes(_folder[form]);

            // A safetensors file has its weights after a header, whose length comes first.
            return Convert.ToHexString(model.AsSpan(sizeof(long) + BitConverter.ToInt32(model)));
        });

        Assert.Single(weights.Distinct());
    }
}
