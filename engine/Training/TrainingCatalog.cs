using Certify.Core.Options;
using Certify.Engine.Training.Data;

namespace Certify.Engine.Training;

/// <summary>The recipes and tasks that a training file can name. The first of each is the default.</summary>
internal sealed record TrainingCatalog(Choices<Recipe> Recipes, Choices<TrainingTask> Tasks);
